/* Winograd's convolution on 6×6 tiles (Lavin and Gray 2016), in an AVX2 and an AVX-512 form.
 *
 * A tile gives 4×4 outputs of a 3×3 filter, or 2×2 of a 5×5, for 36 products a pair of channels.
 * The points of interpolation are 0, 1, -1, 2, -2 and infinity. Pictures are channels-last.
 * Both forms add in one order, and so give the same numbers. */
#ifndef STYLEBENCH_WINOGRAD_H
#define STYLEBENCH_WINOGRAD_H

#include <stdint.h>

#define SB_TILE 6
#define SB_POINTS (SB_TILE * SB_TILE)
/* Tiles go in groups of this many, and channels in panels of this many. */
#define SB_GROUP 12
#define SB_PANEL 16

typedef struct {
    const float *input, *bias;
    /* filters[panel][point][input channel][SB_PANEL] */
    const float *filters;
    float *output;
    int64_t height, width, inputs, outputs;
    /* The side of a tile's outputs. */
    int step;
    /* Whether the picture continues as its reflection, or else as zeros. */
    int reflect;
} sb_layer;

/* Compute `count` tiles from `first` on, in reading order. Tiles past the end are left out. */
typedef void (*sb_convolve)(const sb_layer *layer, int64_t first, int64_t count, float *scratch);

/* The floats that sb_convolve needs for `count` tiles, a multiple of SB_GROUP. */
static inline int64_t sb_scratch_size(const sb_layer *layer, int64_t count) {
    return SB_POINTS * (count * layer->inputs + SB_PANEL + count * 2 * SB_PANEL);
}

/* The row or column that stands for `at`, or a negative number where there are zeros. */
static inline int64_t sb_source(int64_t at, int64_t size, int reflect) {
    if (0 <= at && at < size) return at;
    return !reflect ? -1 : at < 0 ? (-at < size ? -at : -1) : 2 * size - 2 - at;
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define SB_FORM(name) name##_avx2
#define SB_TARGET __attribute__((target("avx2,fma")))
#define SB_LANES 8
#define SB_ROWS 6
#define SB_VECTOR __m256
#define SB_OP(name) _mm256_##name##_ps
#include "winograd_form.h"

#define SB_FORM(name) name##_avx512
#define SB_TARGET __attribute__((target("avx512f")))
#define SB_LANES 16
#define SB_ROWS 12
#define SB_VECTOR __m512
#define SB_OP(name) _mm512_##name##_ps
#include "winograd_form.h"

/* `path` is a position in core.cpu.vector_paths(). The portable one has no form here. */
static inline sb_convolve sb_choose_convolve(int path) {
    if (path < 1 || !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 0;
    return path >= 2 ? sb_convolve_avx512 : sb_convolve_avx2;
}

#else

static inline sb_convolve sb_choose_convolve(int path) { return 0; }

#endif
#endif
