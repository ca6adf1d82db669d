/* Distances and dot products of tiles, in a portable, an AVX2 and an AVX-512 form.
 *
 * Distances are exact, and dot products add in one order, so every form gives the same numbers. */
#ifndef STYLEBENCH_TILES_H
#define STYLEBENCH_TILES_H

#include <stddef.h>

#include "vectors.h"

/* One square of a search vector. `length`, the features in a line, is a multiple of 16. The lines
 * from `first_boundary` up to `end_boundary` have the weights of a boundary, and all others share
 * one line of weights. Those two numbers and `lines` are even. Callers keep the weights so low that
 * two lines add up within uint32 lanes. */
typedef struct {
    const int16_t *values, *weights, *boundary_weights;
    int lines, length, first_boundary, end_boundary;
} sb_window;

static inline const int16_t *sb_weights_of(const sb_window *window, int line) {
    int boundary = window->first_boundary <= line && line < window->end_boundary;
    return boundary ? window->boundary_weights : window->weights;
}

/* How a style's eight features are reordered in one orientation, and which change their sign. */
typedef struct {
    int16_t order[8], signs[8];
} sb_turn;

typedef struct {
    /* Turn the features of a square of pixels, whose steps are `down` and `across`. A row has
     * at least two styles. */
    void (*turn)(const sb_turn *turn, const uint8_t *pixels, ptrdiff_t down, ptrdiff_t across,
                 int side, int styles, int16_t *out);
    /* The weighted squared distance to `place` with `lift` added to its luminance, or a partial
     * distance that has passed `limit`. */
    int64_t (*distance)(const sb_window *window, const uint8_t *place, ptrdiff_t stride,
                        int16_t lift, int64_t limit);
    /* Dot products of `vector` with each of `count` others. `length` is a multiple of 16. */
    void (*dots)(const double *vector, const double *others, int count, int length, double *out);
} sb_tiles;

static void sb_turn_square(const sb_turn *turn, const uint8_t *pixels, ptrdiff_t down,
                           ptrdiff_t across, int side, int styles, int16_t *out) {
    for (int r = 0; r < side; r++, pixels += down)
        for (int c = 0; c < side; c++)
            for (int first = 0; first < 8 * styles; first += 8, out += 8) {
                const uint8_t *features = pixels + c * across + first;
                for (int k = 0; k < 8; k++)
                    out[k] = 128 + turn->signs[k] * (features[turn->order[k]] - 128);
            }
}

static int64_t sb_window_distance(const sb_window *window, const uint8_t *place, ptrdiff_t stride,
                                  int16_t lift, int64_t limit) {
    const int16_t *values = window->values;
    const int16_t lifts[16] = {[0] = lift, [8] = lift};
    int64_t total = 0;
    for (int line = 0; line < window->lines && total <= limit; line++, place += stride) {
        const int16_t *weights = sb_weights_of(window, line);
        for (int i = 0; i < window->length; i += 16, values += 16, weights += 16) {
            int32_t sum = 0;
            for (int k = 0; k < 16; k++) {
                int16_t gap = values[k] - place[i + k] - lifts[k], weighted = gap * weights[k];
                sum += gap * weighted;
            }
            total += sum;
        }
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

SB_AVX2 static void sb_turn_square_avx2(const sb_turn *turn, const uint8_t *pixels, ptrdiff_t down,
                                        ptrdiff_t across, int side, int styles, int16_t *out) {
    /* A shuffle writes zero for an index with its top bit set, and so widens as it reorders. */
    __m128i order = _mm_or_si128(_mm_loadu_si128((const __m128i *)turn->order),
                                 _mm_set1_epi16(INT16_MIN));
    __m256i orders = _mm256_set_m128i(_mm_add_epi16(order, _mm_set1_epi16(8)), order);
    __m256i signs = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)turn->signs));
    __m256i lifts = _mm256_slli_epi16(_mm256_sub_epi16(_mm256_set1_epi16(1), signs), 7);
    ptrdiff_t size = 8 * styles;
    /* Styles go in pairs, of which the last two may overlap. */
    for (ptrdiff_t pair = 0; pair < size; pair += 16) {
        ptrdiff_t first = pair + 16 <= size ? pair : size - 16;
        int16_t *next = out + first;
        for (int r = 0; r < side; r++)
            for (int c = 0; c < side; c++, next += size) {
                __m256i both = _mm256_broadcastsi128_si256(
                    _mm_loadu_si128((const __m128i *)(pixels + r * down + c * across + first)));
                both = _mm256_sign_epi16(_mm256_shuffle_epi8(both, orders), signs);
                _mm256_storeu_si256((__m256i *)next, _mm256_add_epi16(both, lifts));
            }
    }
}

/* Sixteen features of each of two lines. */
SB_AVX2 static inline __m256i sb_sixteen(const int16_t *values, ptrdiff_t length,
                                         const int16_t *weights, const uint8_t *place,
                                         ptrdiff_t stride, __m256i lifts) {
    __m256i sum = _mm256_setzero_si256();
    for (int twice = 0; twice < 2; twice++, values += length, place += stride) {
        __m256i theirs = _mm256_cvtepu8_epi16(_mm_loadu_si128((const __m128i *)place));
        __m256i gap = _mm256_sub_epi16(_mm256_add_epi16(theirs, lifts), SB_LOAD(values));
        __m256i weighted = _mm256_mullo_epi16(gap, SB_LOAD(weights));
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(gap, weighted));
    }
    return sum;
}

SB_AVX512 static inline __m512i sb_thirty_two(const int16_t *values, ptrdiff_t length,
                                              const int16_t *weights, const uint8_t *place,
                                              ptrdiff_t stride, __m512i lifts) {
    __m512i sum = _mm512_setzero_si512();
    for (int twice = 0; twice < 2; twice++, values += length, place += stride) {
        __m512i theirs = _mm512_add_epi16(_mm512_cvtepu8_epi16(SB_LOAD(place)), lifts);
        __m512i gap = _mm512_sub_epi16(theirs, _mm512_loadu_si512(values));
        __m512i weighted = _mm512_mullo_epi16(gap, _mm512_loadu_si512(weights));
        sum = _mm512_add_epi32(sum, _mm512_madd_epi16(gap, weighted));
    }
    return sum;
}

SB_AVX2 static inline int64_t sb_wide_total(__m256i v) {
    __m256i wide = _mm256_add_epi64(_mm256_srli_epi64(v, 32),
                                    _mm256_blend_epi32(v, _mm256_setzero_si256(), 0xAA));
    __m128i half = _mm_add_epi64(_mm256_castsi256_si128(wide), _mm256_extracti128_si256(wide, 1));
    return _mm_cvtsi128_si64(half) + _mm_extract_epi64(half, 1);
}

SB_AVX2 static int64_t sb_window_distance_avx2(const sb_window *window, const uint8_t *place,
                                               ptrdiff_t stride, int16_t lift, int64_t limit) {
    __m256i lifts = _mm256_set_epi64x(0, (uint16_t)lift, 0, (uint16_t)lift);
    ptrdiff_t length = window->length;
    int64_t total = 0;
    for (int line = 0; line < window->lines && total <= limit; line += 2, place += 2 * stride) {
        const int16_t *values = window->values + line * length;
        const int16_t *weights = sb_weights_of(window, line);
        __m256i sum = _mm256_setzero_si256();
        for (ptrdiff_t i = 0; i < length; i += 16)
            sum = _mm256_add_epi32(
                sum, sb_sixteen(values + i, length, weights + i, place + i, stride, lifts));
        total += sb_wide_total(sum);
    }
    return total;
}

SB_AVX512 static int64_t sb_window_distance_avx512(const sb_window *window, const uint8_t *place,
                                                   ptrdiff_t stride, int16_t lift, int64_t limit) {
    __m512i lifts = _mm512_maskz_set1_epi16(0x01010101, lift);
    ptrdiff_t length = window->length, i;
    int64_t total = 0;
    for (int line = 0; line < window->lines && total <= limit; line += 2, place += 2 * stride) {
        const int16_t *values = window->values + line * length;
        const int16_t *weights = sb_weights_of(window, line);
        __m512i wide = _mm512_setzero_si512();
        for (i = 0; i + 32 <= length; i += 32)
            wide = _mm512_add_epi32(
                wide, sb_thirty_two(values + i, length, weights + i, place + i, stride, lifts));
        __m256i sum = _mm256_add_epi32(_mm512_castsi512_si256(wide),
                                       _mm512_extracti64x4_epi64(wide, 1));
        if (i < length)
            sum = _mm256_add_epi32(sum, sb_sixteen(values + i, length, weights + i, place + i,
                                                   stride, _mm512_castsi512_si256(lifts)));
        total += sb_wide_total(sum);
    }
    return total;
}
#endif

/* `path` is a position in core.cpu.vector_paths(). */
static inline sb_tiles sb_choose_tiles(int path) {
#ifdef SB_AVX2
    if (path == 1) return (sb_tiles){sb_turn_square_avx2, sb_window_distance_avx2, sb_dots_avx2};
    if (path >= 2) return (sb_tiles){sb_turn_square_avx2, sb_window_distance_avx512, sb_dots_avx512};
#endif
    return (sb_tiles){sb_turn_square, sb_window_distance, sb_dots};
}

#endif
