/* Squared differences between one patch and 64 neighbouring places of an image, in a portable, an
 * AVX2 and an AVX-512 form that give the same sums.
 *
 * Both images are [row][channel][column][2] int16, where the last axis holds a pixel and the one
 * below it. A scan gives up as soon as every partial sum has passed the limit. */
#ifndef STYLEBENCH_SCAN_H
#define STYLEBENCH_SCAN_H

#include "vectors.h"

#define SB_SCAN 64
#define SB_GROUP 8

typedef struct {
    const int16_t *pixels;
    ptrdiff_t line, image_line; /* elements in one channel of a row */
    int height, width, channels;
} sb_patch;

/* Return whether any of the sums is at most `limit`; only then are they all written. */
typedef int (*sb_scan)(const sb_patch *patch, const int16_t *place, uint32_t limit, uint32_t *sums);

#define SB_EACH_LINE                                      \
    for (int row = 0; row < patch->height; row += 2)      \
        for (int line = row * patch->channels; line < (row + 1) * patch->channels; line++)

static inline int sb_scan_places(const sb_patch *patch, const int16_t *place, uint32_t limit,
                                 uint32_t *sums, int places) {
    memset(sums, 0, places * sizeof *sums);
    SB_EACH_LINE {
        const int16_t *p = patch->pixels + line * patch->line, *q = place + line * patch->image_line;
        int hopeful = 0;
        for (int x = 0; x < patch->width; x++, p += 2, q += 2)
            for (int i = 0; i < places; i++) {
                int16_t u = p[0] - q[2 * i], v = p[1] - q[2 * i + 1];
                sums[i] += (uint32_t)(uint16_t)(u * u) + (uint16_t)(v * v);
            }
        for (int i = 0; i < places; i++) hopeful |= sums[i] <= limit;
        if (!hopeful) return 0;
    }
    return 1;
}

static int sb_scan_portable(const sb_patch *patch, const int16_t *place, uint32_t limit,
                            uint32_t *sums) {
    return sb_scan_places(patch, place, limit, sums, SB_SCAN);
}

#ifdef SB_AVX2
#define SB_ANY_WITHIN(sums, most) \
    _mm256_movemask_epi8(_mm256_cmpeq_epi32(_mm256_min_epu32(sums, most), sums))

SB_AVX2 static int sb_scan_avx2(const sb_patch *patch, const int16_t *place, uint32_t limit,
                                uint32_t *sums) {
    __m256i totals[8] = {0}, most = _mm256_set1_epi32((int32_t)limit);
    SB_EACH_LINE {
        const int16_t *p = patch->pixels + line * patch->line, *q = place + line * patch->image_line;
        for (int x = 0; x < patch->width; x++, p += 2, q += 2) {
            __m256i pair = _mm256_set1_epi32(sb_pair(p));
            for (int k = 0; k < 8; k++) {
                __m256i gap = _mm256_sub_epi16(pair, SB_LOAD(q + 16 * k));
                totals[k] = _mm256_add_epi32(totals[k], _mm256_madd_epi16(gap, gap));
            }
        }
        __m256i least = totals[0];
        for (int k = 1; k < 8; k++) least = _mm256_min_epu32(least, totals[k]);
        if (!SB_ANY_WITHIN(least, most)) return 0;
    }
    for (int k = 0; k < 8; k++) _mm256_storeu_si256((__m256i *)sums + k, totals[k]);
    return 1;
}

SB_AVX512 static int sb_scan_avx512(const sb_patch *patch, const int16_t *place, uint32_t limit,
                                    uint32_t *sums) {
    __m512i totals[4] = {0}, most = _mm512_set1_epi32((int32_t)limit);
    SB_EACH_LINE {
        const int16_t *p = patch->pixels + line * patch->line, *q = place + line * patch->image_line;
        for (int x = 0; x < patch->width; x++, p += 2, q += 2) {
            __m512i pair = _mm512_set1_epi32(sb_pair(p));
            for (int k = 0; k < 4; k++) {
                __m512i gap = _mm512_sub_epi16(pair, _mm512_loadu_si512(q + 32 * k));
                totals[k] = _mm512_add_epi32(totals[k], _mm512_madd_epi16(gap, gap));
            }
        }
        __m512i least = totals[0];
        for (int k = 1; k < 4; k++) least = _mm512_min_epu32(least, totals[k]);
        if (!_mm512_cmple_epu32_mask(least, most)) return 0;
    }
    for (int k = 0; k < 4; k++) _mm512_storeu_si512(sums + 16 * k, totals[k]);
    return 1;
}
#endif

/* A sieve compares short descriptors, laid out as one row of an image whose channels are their
 * pairs. It returns a bit for each group of places in which some distance is at most `limit`. */
typedef int (*sb_sieve)(const sb_patch *query, const int16_t *place, int32_t limit);

static int sb_sieve_portable(const sb_patch *query, const int16_t *place, int32_t limit) {
    int32_t sums[SB_SCAN] = {0};
    int groups = 0;
    for (int line = 0; line < query->channels; line++) {
        const int16_t *p = query->pixels + 2 * line, *q = place + line * query->image_line;
        for (int i = 0; i < SB_SCAN; i++) {
            int16_t u = p[0] - q[2 * i], v = p[1] - q[2 * i + 1];
            sums[i] += u * u + v * v;
        }
    }
    for (int i = 0; i < SB_SCAN; i++) groups |= (sums[i] <= limit) << (i / SB_GROUP);
    return groups;
}

/* As a scan, for one group of places. */
static int sb_group_portable(const sb_patch *patch, const int16_t *place, uint32_t limit,
                             uint32_t *sums) {
    return sb_scan_places(patch, place, limit, sums, SB_GROUP);
}

#ifdef SB_AVX2
SB_AVX2 static int sb_sieve_avx2(const sb_patch *query, const int16_t *place, int32_t limit) {
    __m256i totals[8] = {0}, beyond = _mm256_set1_epi32(limit + 1);
    int groups = 0;
    for (int line = 0; line < query->channels; line++) {
        __m256i pair = _mm256_set1_epi32(sb_pair(query->pixels + 2 * line));
        for (int k = 0; k < 8; k++) {
            __m256i gap = _mm256_sub_epi16(pair, SB_LOAD(place + line * query->image_line + 16 * k));
            totals[k] = _mm256_add_epi32(totals[k], _mm256_madd_epi16(gap, gap));
        }
    }
    for (int k = 0; k < 8; k++)
        groups |= (_mm256_movemask_epi8(_mm256_cmpgt_epi32(beyond, totals[k])) != 0) << k;
    return groups;
}

SB_AVX2 static int sb_group_avx2(const sb_patch *patch, const int16_t *place, uint32_t limit,
                                 uint32_t *sums) {
    __m256i total = _mm256_setzero_si256(), most = _mm256_set1_epi32((int32_t)limit);
    SB_EACH_LINE {
        const int16_t *p = patch->pixels + line * patch->line, *q = place + line * patch->image_line;
#pragma GCC unroll 8
        for (int x = 0; x < 2 * patch->width; x += 2) {
            __m256i gap = _mm256_sub_epi16(_mm256_set1_epi32(sb_pair(p + x)), SB_LOAD(q + x));
            total = _mm256_add_epi32(total, _mm256_madd_epi16(gap, gap));
        }
        /* A small patch is done sooner than a wrongly guessed branch. */
        if (patch->width > 8 && !SB_ANY_WITHIN(total, most)) return 0;
    }
    _mm256_storeu_si256((__m256i *)sums, total);
    return SB_ANY_WITHIN(total, most) != 0;
}
#endif

typedef struct {
    sb_scan all, group;
    sb_sieve sieve;
} sb_scans;

static inline sb_scans sb_choose_scans(int path) {
#ifdef SB_AVX2
    if (path)
        return (sb_scans){path == 1 ? sb_scan_avx2 : sb_scan_avx512, sb_group_avx2, sb_sieve_avx2};
#endif
    return (sb_scans){sb_scan_portable, sb_group_portable, sb_sieve_portable};
}

#endif
