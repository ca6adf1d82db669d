/* The sums of a vote. A column's sum is what one column of the field says of a row. */
#ifndef STYLEBENCH_VOTES_H
#define STYLEBENCH_VOTES_H

#include <string.h>

#include "patches.h"

/* out[i] = the sum over k < count of weights[k] * rows[k][i], for i < bytes. Weights are under
 * 2^15. It may write 16 values more, and reads nothing past a row. */
typedef void (*sb_weigher)(const uint8_t *const *rows, const int32_t *weights, int count, int bytes,
                           int32_t *out);

static void sb_weigh(const uint8_t *const *rows, const int32_t *weights, int count, int bytes,
                     int32_t *restrict out) {
    for (int i = 0; i < bytes; i++) out[i] = 0;
    for (int k = 0; k < count; k++)
        for (int i = 0; i < bytes; i++) out[i] += weights[k] * rows[k][i];
}

#ifdef SB_X86
SB_AVX2 static void sb_weigh_avx2(const uint8_t *const *rows, const int32_t *weights, int count,
                                  int bytes, int32_t *out) {
    if (bytes < 8) {
        sb_weigh(rows, weights, count, bytes, out);
        return;
    }
    for (int next = 0; next < bytes; next += 8) {
        /* The last vector steps back, since a style may end where its mapped file does. */
        int i = next + 8 > bytes ? bytes - 8 : next;
        __m256i sum = _mm256_setzero_si256();
        for (int k = 0; k < count; k++) {
            __m256i row = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)(rows[k] + i)));
            sum = _mm256_add_epi32(sum, _mm256_madd_epi16(row, _mm256_set1_epi32(weights[k])));
        }
        _mm256_storeu_si256((__m256i *)(out + i), sum);
    }
}

SB_AVX512 static void sb_weigh_avx512(const uint8_t *const *rows, const int32_t *weights,
                                      int count, int bytes, int32_t *out) {
    for (int i = 0; i < bytes; i += 16) {
        __mmask64 wanted = bytes - i < 16 ? (1u << (bytes - i)) - 1 : 0xFFFF;
        __m512i sum = _mm512_setzero_si512();
        for (int k = 0; k < count; k++) {
            __m128i row = _mm512_castsi512_si128(_mm512_maskz_loadu_epi8(wanted, rows[k] + i));
            sum = _mm512_add_epi32(
                sum, _mm512_madd_epi16(_mm512_cvtepu8_epi32(row), _mm512_set1_epi32(weights[k])));
        }
        _mm512_storeu_si512(out + i, sum);
    }
}
#endif

static inline sb_weigher sb_choose_weigher(int path) {
#ifdef SB_X86
    if (path) return path >= 2 ? sb_weigh_avx512 : sb_weigh_avx2;
#endif
    return sb_weigh;
}

/* The usual vote is plain, and a row of its patch has at most SB_WORDS bytes. Then a column's sum
 * is one vector of 16-bit words. */
#define SB_WORDS 16

typedef struct {
    const uint8_t *style;
    ptrdiff_t stride;
    const sb_point *field; /* The first of the rows that vote. */
    int rows, width, channels;
    ptrdiff_t corner; /* From the centre of a patch in that first row to the bytes that it gives. */
} sb_voters;

SB_INLINE const uint8_t *sb_said(const sb_voters *v, int k, int x) {
    sb_point p = v->field[(ptrdiff_t)k * v->width + x];
    return v->style + ((p.y - k) * v->stride + p.x * v->channels + v->corner);
}

/* In an enlarged field, the first and the last row that vote hold all the blocks that do. */
SB_INLINE void sb_fetch_said(const sb_voters *v, int rows, int x) {
    const int ahead = 128;
    if (x % 4 == 0 && x + ahead < v->width) {
        __builtin_prefetch(sb_said(v, 0, x + ahead) + SB_WORDS / 2);
        __builtin_prefetch(sb_said(v, rows - 1, x + ahead) + SB_WORDS / 2);
    }
}

static void sb_tally_portable(const sb_voters *voters, uint16_t *restrict sums) {
    const sb_voters v = *voters;
    for (int x = 0; x < v.width; x++) {
        uint16_t sum[SB_WORDS] = {0};
        sb_fetch_said(&v, v.rows, x);
        for (int k = 0; k < v.rows; k++) {
            const uint8_t *said = sb_said(&v, k, x);
#pragma GCC unroll 1
            for (int i = 0; i < SB_WORDS; i++) sum[i] += said[i];
        }
        memcpy(sums + x * SB_WORDS, sum, sizeof sum);
    }
}

#ifdef SB_X86
SB_AVX2 SB_INLINE void sb_tally_rows(const sb_voters v, int rows, uint16_t *restrict sums) {
    for (int x = 0; x < v.width; x++) {
        __m256i sum = _mm256_setzero_si256();
        sb_fetch_said(&v, rows, x);
        for (int k = 0; k < rows; k++) {
            __m128i said = _mm_loadu_si128((const __m128i *)sb_said(&v, k, x));
            sum = _mm256_add_epi16(sum, _mm256_cvtepu8_epi16(said));
        }
        _mm256_storeu_si256((__m256i *)(sums + x * SB_WORDS), sum);
    }
}

SB_AVX2 static void sb_tally_avx2(const sb_voters *v, uint16_t *sums) {
    if (v->rows == 5)
        sb_tally_rows(*v, 5, sums);
    else
        sb_tally_rows(*v, v->rows, sums);
}
#endif

/* Write each column's sum. It reads SB_WORDS bytes of every patch's row, however short that is. */
static inline void sb_tally(int path, const sb_voters *v, uint16_t *sums) {
#ifdef SB_X86
    if (path) return sb_tally_avx2(v, sums);
#endif
    sb_tally_portable(v, sums);
}

SB_INLINE void sb_gather_columns(const uint16_t *sums, int width, int patch, int channels,
                                 uint16_t *restrict totals) {
    for (int x = 0; x < width; x++) {
        /* Four words add as one number, since none carries. */
        uint64_t total = 0, words;
        for (int k = 0; k < patch; k++) {
            memcpy(&words, sums + (x + k) * SB_WORDS + (patch - 1 - k) * channels, sizeof words);
            total += words;
        }
        memcpy(totals + x * channels, &total, sizeof total);
    }
}

/* Add up what the columns around each pixel say of it. There are at most 4 channels, and `sums` has
 * a margin of half a patch. */
static inline void sb_gather(const uint16_t *sums, int width, int patch, int channels,
                             uint16_t *totals) {
    if (patch == 5)
        sb_gather_columns(sums, width, 5, channels, totals);
    else
        sb_gather_columns(sums, width, patch, channels, totals);
}

/* Divide, and round halves up. */
SB_INLINE void sb_mean_loop(const uint16_t *totals, int count, int voters, uint8_t *restrict out) {
    /* The half keeps a rounded reciprocal from changing the integer quotient. */
    float inverse = 1.0f / voters, half = voters / 2 + 0.5f;
    for (int i = 0; i < count; i++) out[i] = (uint8_t)(int)((totals[i] + half) * inverse);
}

SB_VECTORISED(sb_mean, (const uint16_t *totals, int count, int voters, uint8_t *out),
              (totals, count, voters, out))

#endif
