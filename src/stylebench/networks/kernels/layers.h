/* Convolutions and moments of channels-last pictures, in an AVX2 and an AVX-512 form.
 *
 * Both forms add in one order, and so give the same numbers. There is no portable form. */
#ifndef STYLEBENCH_LAYERS_H
#define STYLEBENCH_LAYERS_H

#include <stdint.h>
#include <string.h>

/* Channels go in panels of this many, and pixels or tiles in groups of this many. */
#define SB_PANEL 16
#define SB_GROUP 12
/* The side of Winograd's tiles. */
#define SB_TILE 6
#define SB_POINTS (SB_TILE * SB_TILE)
/* Moments are summed in single precision over this many positions at a time. */
#define SB_RUN 128

typedef struct {
    const float *pixels;
    int64_t height, width, channels;
    /* If 1, each stored pixel stands for 2×2. The height and the width count those. */
    int enlarged;
} sb_picture;

typedef struct {
    sb_picture input;
    /* filters[panel][tap or point][input channel][SB_PANEL] */
    const float *filters, *bias;
    int side, stride, padding;
    /* Whether the input continues as its reflection, or else as zeros. */
    int reflects;
    /* After the bias, `added` is added if it has pixels, and the sum may be rectified. */
    sb_picture added;
    int rectifies;
    float *output;
    int64_t height, width, outputs;
} sb_layer;

/* Do one part of a convolution, of `count` pixels or tiles, a multiple of SB_GROUP. */
typedef void (*sb_convolve)(const sb_layer *layer, int64_t part, int64_t count, float *scratch);

typedef struct {
    sb_convolve winograd, direct;
    void (*moments)(const float *rows, int64_t count, int64_t channels, const float *origin,
                    double *sums, double *products, float *scratch);
} sb_form;

static inline const float *sb_pixel(const sb_picture *picture, int64_t y, int64_t x) {
    int shift = picture->enlarged;
    return picture->pixels +
           ((y >> shift) * (picture->width >> shift) + (x >> shift)) * picture->channels;
}

/* The row or column that stands for `at`, or a negative number where there are zeros. */
static inline int64_t sb_source(int64_t at, int64_t size, int reflects) {
    if (0 <= at && at < size) return at;
    return !reflects ? -1 : at < 0 ? (-at < size ? -at : -1) : 2 * size - 2 - at;
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define SB_FORM(name) name##_avx2
#define SB_TARGET __attribute__((target("avx2,fma")))
#define SB_LANES 8
#define SB_VECTOR __m256
#define SB_OP(name) _mm256_##name##_ps
#include "form.h"

#define SB_FORM(name) name##_avx512
#define SB_TARGET __attribute__((target("avx512f")))
#define SB_LANES 16
#define SB_VECTOR __m512
#define SB_OP(name) _mm512_##name##_ps
#include "form.h"

/* `path` is a position in core.cpu.vector_paths(). */
static inline const sb_form *sb_choose_form(int path) {
    static const sb_form avx2 = {sb_winograd_avx2, sb_direct_avx2, sb_moments_avx2};
    static const sb_form avx512 = {sb_winograd_avx512, sb_direct_avx512, sb_moments_avx512};
    if (path < 1 || !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 0;
    return path >= 2 ? &avx512 : &avx2;
}

#else

static inline const sb_form *sb_choose_form(int path) { return 0; }

#endif
#endif
