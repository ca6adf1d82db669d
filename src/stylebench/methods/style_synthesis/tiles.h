/* Distances and dot products of tiles, in a portable, an AVX2 and an AVX-512 form.
 *
 * Distances are exact, and dot products add in one order, so every form gives the same numbers. */
#ifndef STYLEBENCH_TILES_H
#define STYLEBENCH_TILES_H

#include <stddef.h>

#include "vectors.h"

/* One square of a search vector. `length`, the features in a line, is a multiple of 16, and `lines`
 * is even. Callers keep the weights so low that two lines add up within uint32 lanes. */
typedef struct {
    int16_t *values, *weights;
    int lines, length;
} sb_window;

/* How a style's eight features are reordered in one orientation, and which change their sign. */
typedef struct {
    int16_t order[8], signs[8];
} sb_turn;

typedef struct {
    /* Turn the features of `count` pixels, and write each pixel `step` after the last. */
    void (*turn)(const sb_turn *turn, const uint8_t *pixels, int count, int styles, int16_t *out,
                 ptrdiff_t step);
    /* The weighted squared distance to `place` with `lift` added to its luminance, or a partial
     * distance that has passed `limit`. */
    int64_t (*distance)(const sb_window *window, const uint8_t *place, ptrdiff_t stride,
                        int16_t lift, int64_t limit);
    /* Dot products of `vector` with each of `count` others. `length` is a multiple of 16. */
    void (*dots)(const double *vector, const double *others, int count, int length, double *out);
} sb_tiles;

static void sb_turn_line(const sb_turn *turn, const uint8_t *pixels, int count, int styles,
                         int16_t *out, ptrdiff_t step) {
    for (int n = 0; n < count; n++, out += step)
        for (int style = 0; style < styles; style++, pixels += 8)
            for (int k = 0; k < 8; k++)
                out[8 * style + k] = 128 + turn->signs[k] * (pixels[turn->order[k]] - 128);
}

static int64_t sb_window_distance(const sb_window *window, const uint8_t *place, ptrdiff_t stride,
                                  int16_t lift, int64_t limit) {
    const int16_t *values = window->values, *weights = window->weights;
    const int16_t lifts[16] = {[0] = lift, [8] = lift};
    int64_t total = 0;
    for (int line = 0; line < window->lines && total <= limit; line++, place += stride)
        for (int i = 0; i < window->length; i += 16, values += 16, weights += 16) {
            int32_t sum = 0;
            for (int k = 0; k < 16; k++) {
                int16_t gap = values[k] - place[i + k] - lifts[k], weighted = gap * weights[k];
                sum += gap * weighted;
            }
            total += sum;
        }
    return total;
}

#define SB_DOTS(name, lanes)                                                                     \
    static void name(const double *vector, const double *others, int count, int length,          \
                     double *out) {                                                              \
        typedef double part __attribute__((vector_size(8 * lanes), aligned(8), may_alias));      \
        for (int n = 0; n < count; n++, others += length) {                                      \
            part sums[8 / lanes] = {0};                                                          \
            double s[8];                                                                         \
            for (int i = 0; i < length; i += 8)                                                  \
                for (int k = 0; k < 8 / lanes; k++)                                              \
                    sums[k] += ((const part *)(vector + i))[k] * ((const part *)(others + i))[k]; \
            memcpy(s, sums, sizeof s);                                                           \
            out[n] = ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));          \
        }                                                                                        \
    }

SB_DOTS(sb_dots, 2)

#ifdef SB_AVX2
SB_AVX2 SB_DOTS(sb_dots_avx2, 4)
SB_AVX512 SB_DOTS(sb_dots_avx512, 8)

SB_AVX2 static void sb_turn_line_avx2(const sb_turn *turn, const uint8_t *pixels, int count,
                                      int styles, int16_t *out, ptrdiff_t step) {
    /* A shuffle writes zero for an index with its top bit set, and so widens as it reorders. */
    __m128i order = _mm_or_si128(_mm_loadu_si128((const __m128i *)turn->order),
                                 _mm_set1_epi16(INT16_MIN));
    __m128i signs = _mm_loadu_si128((const __m128i *)turn->signs), middle = _mm_set1_epi16(128);
    for (int n = 0; n < count; n++, out += step)
        for (int style = 0; style < styles; style++, pixels += 8) {
            __m128i wide = _mm_shuffle_epi8(_mm_loadl_epi64((const __m128i *)pixels), order);
            wide = _mm_add_epi16(_mm_sign_epi16(_mm_sub_epi16(wide, middle), signs), middle);
            _mm_storeu_si128((__m128i *)(out + 8 * style), wide);
        }
}

SB_AVX2 static inline __m256i sb_sixteen(const int16_t *values, const int16_t *weights,
                                         const uint8_t *place, __m256i lifts) {
    __m256i theirs = _mm256_cvtepu8_epi16(_mm_loadu_si128((const __m128i *)place));
    __m256i gap = _mm256_sub_epi16(_mm256_sub_epi16(SB_LOAD(values), lifts), theirs);
    return _mm256_madd_epi16(gap, _mm256_mullo_epi16(gap, SB_LOAD(weights)));
}

SB_AVX2 static inline int64_t sb_wide_total(__m256i v) {
    __m256i wide = _mm256_add_epi64(_mm256_srli_epi64(v, 32),
                                    _mm256_blend_epi32(v, _mm256_setzero_si256(), 0xAA));
    __m128i half = _mm_add_epi64(_mm256_castsi256_si128(wide), _mm256_extracti128_si256(wide, 1));
    return _mm_cvtsi128_si64(half) + _mm_extract_epi64(half, 1);
}

SB_AVX2 static int64_t sb_window_distance_avx2(const sb_window *window, const uint8_t *place,
                                               ptrdiff_t stride, int16_t lift, int64_t limit) {
    const int16_t *values = window->values, *weights = window->weights;
    __m256i lifts = _mm256_set_epi64x(0, (uint16_t)lift, 0, (uint16_t)lift);
    int64_t total = 0;
    for (int line = 0; line < window->lines && total <= limit; line += 2) {
        __m256i sum = _mm256_setzero_si256();
        for (int twice = 0; twice < 2; twice++, place += stride)
            for (int i = 0; i < window->length; i += 16, values += 16, weights += 16)
                sum = _mm256_add_epi32(sum, sb_sixteen(values, weights, place + i, lifts));
        total += sb_wide_total(sum);
    }
    return total;
}

SB_AVX512 static int64_t sb_window_distance_avx512(const sb_window *window, const uint8_t *place,
                                                   ptrdiff_t stride, int16_t lift, int64_t limit) {
    const int16_t *values = window->values, *weights = window->weights;
    __m512i lifts = _mm512_maskz_set1_epi16(0x01010101, lift);
    int length = window->length;
    int64_t total = 0;
    for (int line = 0; line < window->lines && total <= limit; line += 2) {
        __m512i sum = _mm512_setzero_si512();
        __m256i rest = _mm256_setzero_si256();
        for (int twice = 0; twice < 2; twice++, place += stride) {
            int i = 0;
            for (; i + 32 <= length; i += 32) {
                __m512i gap = _mm512_sub_epi16(_mm512_loadu_si512(values + i),
                                               _mm512_cvtepu8_epi16(SB_LOAD(place + i)));
                gap = _mm512_sub_epi16(gap, lifts);
                __m512i weighted = _mm512_mullo_epi16(gap, _mm512_loadu_si512(weights + i));
                sum = _mm512_add_epi32(sum, _mm512_madd_epi16(gap, weighted));
            }
            if (i < length)
                rest = _mm256_add_epi32(rest, sb_sixteen(values + i, weights + i, place + i,
                                                         _mm512_castsi512_si256(lifts)));
            values += length, weights += length;
        }
        rest = _mm256_add_epi32(rest, _mm512_castsi512_si256(sum));
        total += sb_wide_total(_mm256_add_epi32(rest, _mm512_extracti64x4_epi64(sum, 1)));
    }
    return total;
}
#endif

/* `path` is a position in core.cpu.vector_paths(). */
static inline sb_tiles sb_choose_tiles(int path) {
#ifdef SB_AVX2
    if (path == 1) return (sb_tiles){sb_turn_line_avx2, sb_window_distance_avx2, sb_dots_avx2};
    if (path >= 2) return (sb_tiles){sb_turn_line_avx2, sb_window_distance_avx512, sb_dots_avx512};
#endif
    return (sb_tiles){sb_turn_line, sb_window_distance, sb_dots};
}

#endif
