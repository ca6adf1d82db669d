/* Two patches overlap in a product of two tents. These loops add one, or filter with it. */
#ifndef STYLEBENCH_USAGE_H
#define STYLEBENCH_USAGE_H

#include "patches.h"

SB_INLINE void sb_add(float *restrict out, ptrdiff_t out_stride, const float *restrict values,
                      ptrdiff_t stride, int rows, int columns) {
    for (int y = 0; y < rows; y++, out += out_stride, values += stride)
        for (int x = 0; x < columns; x++) out[x] += values[x];
}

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

/* Rows are whole vectors of this many numbers. */
#define SB_LANES 16

/* A tent is a box applied twice. `sums` has a margin of patch - 1. `room` is two such rows. */
SB_INLINE void sb_tent_along_loop(const uint32_t *restrict sums, int width, int patch,
                                  uint32_t *restrict room, float *restrict out) {
    int boxes = (width + patch - 1 + SB_LANES - 1) / SB_LANES * SB_LANES;
    if (patch == 5) {
        for (int x = 0; x < boxes; x++)
            room[x] = sums[x] + sums[x + 1] + sums[x + 2] + sums[x + 3] + sums[x + 4];
        for (int x = 0; x < width; x++)
            out[x] = (int32_t)(room[x] + room[x + 1] + room[x + 2] + room[x + 3] + room[x + 4]);
        return;
    }
    uint32_t *twice = room + boxes;
    for (int x = 0; x < boxes + width; x++) room[x] = 0;
    for (int k = 0; k < patch; k++)
        for (int x = 0; x < boxes; x++) room[x] += sums[x + k];
    for (int k = 0; k < patch; k++)
        for (int x = 0; x < width; x++) twice[x] += room[x + k];
    for (int x = 0; x < width; x++) out[x] = (int32_t)twice[x];
}

SB_VECTORISED(sb_tent_along,
              (const uint32_t *sums, int width, int patch, uint32_t *room, float *out),
              (sums, width, patch, room, out))

#endif
