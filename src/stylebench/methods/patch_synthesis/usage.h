/* Two patches overlap in a product of two tents. These loops filter with it, a row at a time. */
#ifndef STYLEBENCH_USAGE_H
#define STYLEBENCH_USAGE_H

#include "patches.h"

/* Move a tent one row down. Its second difference has three terms, `gap` apart. */
SB_INLINE void sb_tent_down_loop(const uint32_t *counts, ptrdiff_t gap, int width,
                                 uint32_t *restrict slopes, uint32_t *restrict sums) {
    for (int x = 0; x < width; x++) {
        slopes[x] += counts[x] - 2 * counts[x - gap] + counts[x - 2 * gap];
        sums[x] += slopes[x];
    }
}

SB_VECTORISED(sb_tent_down,
              (const uint32_t *counts, ptrdiff_t gap, int width, uint32_t *slopes, uint32_t *sums),
              (counts, gap, width, slopes, sums))

#define SB_LANES 16

/* Sum each run of `patch` values. It may write up to SB_LANES - 1 sums more than `width`. */
SB_INLINE void sb_box(const uint32_t *values, int width, int patch, uint32_t *restrict out) {
    if (patch == 5) {
        for (int x = 0; x < (width + SB_LANES - 1) / SB_LANES * SB_LANES; x++)
            out[x] = values[x] + values[x + 1] + values[x + 2] + values[x + 3] + values[x + 4];
        return;
    }
    for (int x = 0; x < width; x++) out[x] = values[x];
    for (int k = 1; k < patch; k++)
        for (int x = 0; x < width; x++) out[x] += values[x + k];
}

/* A tent is a box applied twice. `sums` has a margin of patch - 1, and `room` takes two such rows. */
SB_INLINE void sb_tent_along_loop(const uint32_t *sums, int width, int patch, float factor,
                                  uint32_t *room, float *restrict out) {
    uint32_t *twice = room + width + patch + SB_LANES;
    sb_box(sums, width + patch - 1, patch, room);
    sb_box(room, width, patch, twice);
    for (int x = 0; x < width; x++) out[x] = factor * (float)(int32_t)twice[x];
}

SB_VECTORISED(sb_tent_along,
              (const uint32_t *sums, int width, int patch, float factor, uint32_t *room, float *out),
              (sums, width, patch, factor, room, out))

#endif
