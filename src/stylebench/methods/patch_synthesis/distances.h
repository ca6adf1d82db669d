/* Exact integer distances between patches of interleaved bytes, a list at a time. */
#ifndef STYLEBENCH_DISTANCES_H
#define STYLEBENCH_DISTANCES_H

#include "patches.h"

/* A distance may read this far past the end of a patch's row. */
#define SB_SLACK 64
/* Lists are measured in groups, while the patches of a later group are fetched. */
#define SB_GROUP 8
#define SB_AHEAD 16

/* The rows of a patch that are compared. */
typedef struct {
    const uint8_t *source;
    ptrdiff_t source_corner, target_corner; /* From a place, or a column, to the first byte. */
    ptrdiff_t source_stride, target_stride;
    int rows, bytes, channels;
    /* The root of each byte's weight, times 256. Even bytes and odd bytes apart, each followed by
     * zeros, so that whole vectors can be used. Callers keep every distance under 2^31. */
    const uint16_t *even, *odd;
} sb_window;

/* out[i] = the sum of (|t - s| * scale >> 8)^2 between the patch at columns[i] of a target row and
 * the one around the source's pixel number places[i]. The lists need SB_GROUP further entries that
 * are valid, and room for SB_AHEAD after those. */
typedef void (*sb_distances)(const sb_window *window, const uint8_t *row, const int32_t *columns,
                             const uint32_t *places, int count, int32_t *out);

#define SB_DISTANCES(NAME)                                                                       \
    static void NAME(const sb_window *window, const uint8_t *row, const int32_t *columns,        \
                     const uint32_t *places, int count, int32_t *restrict out)

SB_INLINE const uint8_t *sb_source(const sb_window *w, uint32_t place) {
    return w->source + (w->source_corner + (ptrdiff_t)place * w->channels);
}

SB_INLINE const uint8_t *sb_target(const sb_window *w, const uint8_t *row, int32_t column) {
    return row + w->target_corner + (ptrdiff_t)column * w->channels;
}

SB_INLINE void sb_fetch(const sb_window *w, uint32_t place, int rows) {
    for (int y = 0; y < rows; y++)
        __builtin_prefetch(sb_source(w, place) + y * w->source_stride + w->bytes / 2);
}

SB_DISTANCES(sb_any_8) {
    const sb_window w = *window;
    for (int k = 0; k < count; k++) {
        const uint8_t *t = sb_target(&w, row, columns[k]), *s = sb_source(&w, places[k]);
        int32_t sum = 0;
        sb_fetch(&w, places[k + SB_GROUP], w.rows);
        for (int y = 0; y < w.rows; y++, t += w.target_stride, s += w.source_stride)
            for (int i = 0; 2 * i < w.bytes; i++) {
                int a = __builtin_abs(t[2 * i] - s[2 * i]) * w.even[i] >> 8;
                int b = __builtin_abs(t[2 * i + 1] - s[2 * i + 1]) * w.odd[i] >> 8;
                sum += a * a + b * b;
            }
        out[k] = sum;
    }
}

#ifdef SB_X86
#define SB_LOAD(p) _mm256_loadu_si256((const __m256i *)(p))

SB_AVX2 SB_INLINE __m256i sb_squares_256(__m256i a, __m256i b, __m256i even, __m256i odd) {
    __m256i gap = _mm256_sub_epi8(_mm256_max_epu8(a, b), _mm256_min_epu8(a, b));
    a = _mm256_mulhi_epu16(_mm256_slli_epi16(gap, 8), even);
    b = _mm256_mulhi_epu16(_mm256_and_si256(gap, _mm256_set1_epi16((short)0xFF00)), odd);
    return _mm256_add_epi32(_mm256_madd_epi16(a, a), _mm256_madd_epi16(b, b));
}

SB_AVX512 SB_INLINE __m512i sb_squares_512(__m512i a, __m512i b, __m512i even, __m512i odd) {
    __m512i gap = _mm512_sub_epi8(_mm512_max_epu8(a, b), _mm512_min_epu8(a, b));
    a = _mm512_mulhi_epu16(_mm512_slli_epi16(gap, 8), even);
    b = _mm512_mulhi_epu16(_mm512_and_si512(gap, _mm512_set1_epi16((short)0xFF00)), odd);
    return _mm512_add_epi32(_mm512_madd_epi16(a, a), _mm512_madd_epi16(b, b));
}

/* Each form leaves the distances of two patches spread over the lanes of sums[0] and sums[1]. */

SB_AVX2 SB_INLINE void sb_two_256(const sb_window *w, const uint8_t **t, const uint8_t **s,
                                  int rows, int bytes, __m256i *sums) {
    sums[0] = sums[1] = _mm256_setzero_si256();
    for (int i = 0; i < bytes; i += 32) {
        __m256i even = SB_LOAD(w->even + i / 2), odd = SB_LOAD(w->odd + i / 2);
        for (int y = 0; y < rows; y++)
            for (int k = 0; k < 2; k++) {
                __m256i a = SB_LOAD(t[k] + y * w->target_stride + i);
                __m256i b = SB_LOAD(s[k] + y * w->source_stride + i);
                sums[k] = _mm256_add_epi32(sums[k], sb_squares_256(a, b, even, odd));
            }
    }
}

SB_AVX512 SB_INLINE void sb_two_512(const sb_window *w, const uint8_t **t, const uint8_t **s,
                                    int rows, int bytes, __m256i *sums) {
    __m512i wide[2] = {_mm512_setzero_si512(), _mm512_setzero_si512()};
    for (int i = 0; i < bytes; i += 64) {
        __m512i even = _mm512_loadu_si512(w->even + i / 2);
        __m512i odd = _mm512_loadu_si512(w->odd + i / 2);
        for (int y = 0; y < rows; y++)
            for (int k = 0; k < 2; k++) {
                __m512i a = _mm512_loadu_si512(t[k] + y * w->target_stride + i);
                __m512i b = _mm512_loadu_si512(s[k] + y * w->source_stride + i);
                wide[k] = _mm512_add_epi32(wide[k], sb_squares_512(a, b, even, odd));
            }
    }
    for (int k = 0; k < 2; k++)
        sums[k] = _mm256_add_epi32(_mm512_castsi512_si256(wide[k]),
                                   _mm512_extracti64x4_epi64(wide[k], 1));
}

SB_AVX512 SB_INLINE __m512i sb_halves(const uint8_t **rows, ptrdiff_t offset) {
    return _mm512_inserti64x4(_mm512_castsi256_si512(SB_LOAD(rows[0] + offset)),
                              SB_LOAD(rows[1] + offset), 1);
}

/* The usual patch has rows of half a vector, so two go side by side. */
SB_AVX512 SB_INLINE void sb_two_abreast(const sb_window *w, const uint8_t **t, const uint8_t **s,
                                        int rows, int bytes, __m256i *sums) {
    __m512i even = _mm512_broadcast_i64x4(SB_LOAD(w->even));
    __m512i odd = _mm512_broadcast_i64x4(SB_LOAD(w->odd)), both = _mm512_setzero_si512();
    for (int y = 0; y < rows; y++) {
        __m512i a = sb_halves(t, y * w->target_stride), b = sb_halves(s, y * w->source_stride);
        both = _mm512_add_epi32(both, sb_squares_512(a, b, even, odd));
    }
    sums[0] = _mm512_castsi512_si256(both), sums[1] = _mm512_extracti64x4_epi64(both, 1);
}

/* Return the total of each of eight vectors. */
SB_AVX2 SB_INLINE __m256i sb_totals(const __m256i *v) {
    __m256i a = _mm256_hadd_epi32(_mm256_hadd_epi32(v[0], v[1]), _mm256_hadd_epi32(v[2], v[3]));
    __m256i b = _mm256_hadd_epi32(_mm256_hadd_epi32(v[4], v[5]), _mm256_hadd_epi32(v[6], v[7]));
    return _mm256_add_epi32(_mm256_blend_epi32(a, b, 0xF0), _mm256_permute2x128_si256(a, b, 0x21));
}

/* Constant sizes get unrolled. */
#define SB_GROUPED(TARGET, NAME, FORM, ROWS, BYTES)                                              \
    TARGET SB_DISTANCES(NAME) {                                                                  \
        const sb_window w = *window;                                                             \
        for (int i = 0; i < count; i += SB_GROUP) {                                              \
            __m256i sums[SB_GROUP];                                                              \
            _Pragma("GCC unroll 4") for (int k = 0; k < SB_GROUP; k += 2) {                      \
                const uint8_t *t[2], *s[2];                                                      \
                for (int j = 0; j < 2; j++) {                                                    \
                    sb_fetch(&w, places[i + k + j + SB_AHEAD], ROWS);                            \
                    t[j] = sb_target(&w, row, columns[i + k + j]);                               \
                    s[j] = sb_source(&w, places[i + k + j]);                                     \
                }                                                                                \
                FORM(&w, t, s, ROWS, BYTES, sums + k);                                           \
            }                                                                                    \
            _mm256_storeu_si256((__m256i *)(out + i), sb_totals(sums));                          \
        }                                                                                        \
    }

SB_GROUPED(SB_AVX2, sb_any_256, sb_two_256, w.rows, w.bytes)
SB_GROUPED(SB_AVX2, sb_one_256, sb_two_256, 1, 32)
SB_GROUPED(SB_AVX2, sb_five_256, sb_two_256, 5, 32)
SB_GROUPED(SB_AVX512, sb_any_512, sb_two_512, w.rows, w.bytes)
SB_GROUPED(SB_AVX512, sb_one_512, sb_two_abreast, 1, 32)
SB_GROUPED(SB_AVX512, sb_five_512, sb_two_abreast, 5, 32)
#endif

static inline sb_distances sb_choose_distances(int path, const sb_window *w) {
#ifdef SB_X86
    if (path && w->bytes <= 32 && w->rows == 1) return path >= 2 ? sb_one_512 : sb_one_256;
    if (path && w->bytes <= 32 && w->rows == 5) return path >= 2 ? sb_five_512 : sb_five_256;
    if (path) return path >= 2 && w->bytes > 32 ? sb_any_512 : sb_any_256;
#endif
    return sb_any_8;
}

#endif
