/* The tone and slopes at a pixel, as one byte for a style and one for a guide. */
#ifndef STYLEBENCH_LOOKALIKES_H
#define STYLEBENCH_LOOKALIKES_H

#include "patches.h"

#define SB_STYLE_CODES (8 * 5 * 5)
#define SB_GUIDE_CODES (16 * 3 * 3)

/* 0 if b is lower than a by `least` or more, 2 if it is that much higher, and otherwise 1. */
SB_INLINE uint8_t sb_slope(uint8_t a, uint8_t b, uint8_t least) {
    uint8_t high = a > b ? a : b, rise = high - a, fall = high - b;
    return (rise >= least) + (fall < least);
}

/* Code every byte of a row both ways. With whole vectors that is quicker than picking out the two
 * channels that are needed. */
SB_INLINE void sb_code_loop(const uint8_t *row, int bytes, ptrdiff_t right, ptrdiff_t down,
                            uint8_t *restrict style, uint8_t *restrict guide) {
    for (int i = 0; i < bytes; i++) {
        uint8_t west = row[i - right], east = row[i + right];
        uint8_t north = row[i - down], south = row[i + down];
        uint8_t across = sb_slope(west, east, 8) + sb_slope(west, east, 40);
        uint8_t along = sb_slope(north, south, 8) + sb_slope(north, south, 40);
        style[i] = ((row[i] >> 5) * 5 + across) * 5 + along;
        guide[i] = ((row[i] >> 4) * 3 + sb_slope(west, east, 12)) * 3 + sb_slope(north, south, 12);
    }
}

SB_VECTORISED(sb_code,
              (const uint8_t *row, int bytes, ptrdiff_t right, ptrdiff_t down, uint8_t *style,
               uint8_t *guide),
              (row, bytes, right, down, style, guide))

/* Draw a number from each range of sizes[i] numbers that starts at firsts[i]. */
SB_INLINE void sb_pick_loop(const uint32_t *firsts, const uint32_t *sizes, int count, uint32_t seed,
                            uint32_t *restrict out) {
    for (int i = 0; i < count; i++)
        out[i] = firsts[i] + (uint32_t)((uint64_t)sb_mix(seed + i) * sizes[i] >> 32);
}

SB_VECTORISED(sb_pick,
              (const uint32_t *firsts, const uint32_t *sizes, int count, uint32_t seed,
               uint32_t *out),
              (firsts, sizes, count, seed, out))

#endif
