/* The loops that make candidates for a row of the target. */
#ifndef STYLEBENCH_GUESSES_H
#define STYLEBENCH_GUESSES_H

#include "patches.h"

SB_INLINE int sb_near(int centre, int radius, int low, int high, uint32_t bits) {
    low = centre - radius > low ? centre - radius : low;
    high = centre + radius < high ? centre + radius : high;
    return low + (bits * (uint32_t)(high - low + 1) >> 16);
}

/* Move each point at random, within a power of two that is drawn from the first `radii`, and
 * between the corners `first` and `last`. */
SB_INLINE void sb_scatter_loop(sb_point *points, int count, int radii, sb_point first,
                               sb_point last, uint32_t seed) {
    for (int i = 0; i < count; i++) {
        uint32_t bits = sb_mix(seed + i * 0x9E3779B9u);
        int radius = 1 << ((bits * 0x9E3779B9u >> 16) * radii >> 16);
        points[i].x = sb_near(points[i].x, radius, first.x, last.x, bits & 0xFFFF);
        points[i].y = sb_near(points[i].y, radius, first.y, last.y, bits >> 16);
    }
}

SB_VECTORISED(sb_scatter,
              (sb_point *points, int count, int radii, sb_point first, sb_point last,
               uint32_t seed),
              (points, count, radii, first, last, seed))

/* Number each point's pixel, row by row. */
SB_INLINE void sb_number_loop(const sb_point *points, int count, uint32_t width,
                              uint32_t *restrict places) {
    for (int i = 0; i < count; i++) places[i] = points[i].y * width + points[i].x;
}

SB_VECTORISED(sb_number, (const sb_point *points, int count, uint32_t width, uint32_t *places),
              (points, count, width, places))

/* Move each point by (dx, dy), but not out of the corners. */
SB_INLINE void sb_shift_loop(const sb_point *points, int count, int dx, int dy, sb_point first,
                             sb_point last, sb_point *restrict out) {
    for (int i = 0; i < count; i++) {
        int x = points[i].x + dx, y = points[i].y + dy;
        out[i].x = x < first.x ? first.x : x > last.x ? last.x : x;
        out[i].y = y < first.y ? first.y : y > last.y ? last.y : y;
    }
}

SB_VECTORISED(sb_shift,
              (const sb_point *points, int count, int dx, int dy, sb_point first, sb_point last,
               sb_point *out),
              (points, count, dx, dy, first, last, out))

#endif
