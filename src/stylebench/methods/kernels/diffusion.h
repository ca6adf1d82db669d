/* One step of anisotropic diffusion on one row of three planes. */
#ifndef STYLEBENCH_DIFFUSION_H
#define STYLEBENCH_DIFFUSION_H

#include "vectors.h"

/* Each row has a copy of its first pixel before it, and of its last after it. `up` and `down` lead
 * to the rows around, or are 0 at the border. */
SB_INLINE void sb_diffuse_row(const float *restrict old, float *restrict red, float *restrict green,
                              float *restrict blue, ptrdiff_t width, ptrdiff_t plane, ptrdiff_t up,
                              ptrdiff_t down, float stiffness) {
    const ptrdiff_t neighbours[4] = {up, down, -1, 1};
    for (ptrdiff_t x = 0; x < width; x++) {
        const float *here = old + x;
        float sums[3] = {here[0], here[plane], here[2 * plane]};
#pragma GCC unroll 4
        for (int n = 0; n < 4; n++) {
            const float *there = here + neighbours[n];
            float r = there[0] - here[0], g = there[plane] - here[plane];
            float b = there[2 * plane] - here[2 * plane];
            float flow = 0.2f / (1 + (r * r + g * g + b * b) * stiffness);
            sums[0] += flow * r, sums[1] += flow * g, sums[2] += flow * b;
        }
        red[x] = sums[0], green[x] = sums[1], blue[x] = sums[2];
    }
    red[-1] = red[0], green[-1] = green[0], blue[-1] = blue[0];
    red[width] = red[width - 1], green[width] = green[width - 1], blue[width] = blue[width - 1];
}

SB_ON_EACH_PATH(sb_diffuse_row,
                (const float *old, float *new, ptrdiff_t width, ptrdiff_t plane, ptrdiff_t up,
                 ptrdiff_t down, float stiffness),
                (old, new, new + plane, new + 2 * plane, width, plane, up, down, stiffness))

#endif
