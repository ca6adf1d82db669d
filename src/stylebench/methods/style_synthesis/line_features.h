/* The search's features of one line of pixels. The compiler vectorises one loop for each path. */
#ifndef STYLEBENCH_LINE_FEATURES_H
#define STYLEBENCH_LINE_FEATURES_H

#include <math.h>
#include <stddef.h>

#include "vectors.h"

/* Store a signed feature about 128, so that its negative is exact. */
static inline uint32_t sb_feature(float value) {
    int rounded = (int)(value + copysignf(0.5f, value));
    return 128 + (rounded < -127 ? -127 : rounded > 127 ? 127 : rounded);
}

static inline uint32_t sb_sobel(float first, float middle, float last) {
    return sb_feature((first + last + 2 * middle) * 0.125f);
}

/* From three lines of luminance, each with one more pixel at both ends, write eight bytes a pixel:
 * the luminance, two zeros, the Laplacian, and the gradients along x, y, x + y and x − y. */
SB_INLINE void sb_filter_line(const float *up, const float *here, const float *down,
                              ptrdiff_t width, uint32_t *restrict out) {
    for (ptrdiff_t x = 0; x < width; x++) {
        float nw = up[x], n = up[x + 1], ne = up[x + 2], w = here[x], e = here[x + 2];
        float sw = down[x], s = down[x + 1], se = down[x + 2], middle = here[x + 1];
        float ring = (nw + n + ne + w + e) + (sw + s + se);
        out[2 * x] = sb_feature(middle) | sb_feature(ring * 0.125f - middle) << 24;
        out[2 * x + 1] = sb_sobel(ne - nw, e - w, se - sw) |
                         sb_sobel(sw - nw, s - n, se - ne) << 8 |
                         sb_sobel(s - w, se - nw, e - n) << 16 |
                         sb_sobel(n - w, ne - sw, e - s) << 24;
    }
}

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Features are packed into little-endian words."
#endif

SB_ON_EACH_PATH(sb_filter_line,
                (const float *up, const float *here, const float *down, ptrdiff_t width,
                 uint32_t *restrict out),
                (up, here, down, width, out))

#endif
