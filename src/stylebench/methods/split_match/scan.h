/* Squared distances from one cell to places of the style, in a portable, an AVX2 and an AVX-512
 * form that give the same sums.
 *
 * A "word" is two int16, which a multiply-add instruction reduces. A "tile" is 4 rows of 16 places,
 * and a set of its places has a bit for each, row by row. */
#ifndef STYLEBENCH_SCAN_H
#define STYLEBENCH_SCAN_H

#include "vectors.h"

#define SB_TILE_ROWS 4
#define SB_TILE_COLUMNS 16
#define SB_TILE (SB_TILE_ROWS * SB_TILE_COLUMNS)
#define SB_EACH_ROW UINT64_C(0x0001000100010001)
/* The words that are summed between two looks at the limit. */
#define SB_RUN 32

/* The place (y, x) is described by the words at y × line + x + each of `offsets`. In a view of the
 * pixels, those come in runs of `width` neighbours. */
typedef struct {
    const int32_t *words;
    const ptrdiff_t *offsets;
    ptrdiff_t line;
    int count, width;
} sb_view;

typedef struct {
    /* Return a bit for each of 16 boxes within `limit` of `cell`, and write their distances.
     * `boxes` has, for each word, 16 lows and then 16 highs. */
    uint32_t (*boxes)(const int32_t *boxes, const int32_t *cell, int count, uint32_t limit,
                      uint32_t *sums);
    /* Return the places within `limit` in the tile at `at`. If there are any, write all `sums`. */
    uint64_t (*tile)(const sb_view *view, const int32_t *cell, ptrdiff_t at, uint32_t limit,
                     uint32_t *sums);
    /* Return the distance to one place in a view of the pixels, or any number above `limit`. */
    uint32_t (*place)(const sb_view *view, const int32_t *cell, ptrdiff_t at, uint32_t limit);
    /* Return the least `sums` of some `places`, rounded down to a multiple of SB_TILE, plus which
     * place has it. */
    uint32_t (*least)(const uint32_t *sums, uint64_t places);
} sb_scans;

static inline uint32_t sb_word_distance(int32_t a, int32_t b) {
    int16_t u = (int16_t)(a - b), v = (int16_t)((a >> 16) - (b >> 16));
    return (uint32_t)(u * u + v * v);
}

static uint32_t sb_scan_boxes(const int32_t *boxes, const int32_t *cell, int count, uint32_t limit,
                              uint32_t *restrict sums) {
    uint32_t near = 0;
    memset(sums, 0, 16 * sizeof *sums);
    for (int n = 0; n < count; n++, boxes += 32)
        for (int i = 0; i < 16; i++) {
            int32_t low = boxes[i], high = boxes[16 + i];
            int32_t first = SB_MIN(SB_MAX(cell[n] & 0xFFFF, low & 0xFFFF), high & 0xFFFF);
            int32_t second = SB_MIN(SB_MAX(cell[n] >> 16, low >> 16), high >> 16);
            sums[i] += sb_word_distance(cell[n], second << 16 | first);
        }
    for (int i = 0; i < 16; i++) near |= (uint32_t)(sums[i] <= limit) << i;
    return near;
}

static uint64_t sb_scan_tile(const sb_view *view, const int32_t *cell, ptrdiff_t at, uint32_t limit,
                             uint32_t *restrict sums) {
    uint64_t near = 0;
    memset(sums, 0, SB_TILE * sizeof *sums);
    for (int n = 0; n < view->count;) {
        int hopeful = 0;
        for (int end = SB_MIN(n + SB_RUN, view->count); n < end; n++)
            for (int row = 0; row < SB_TILE_ROWS; row++) {
                const int32_t *words = view->words + at + view->offsets[n] + row * view->line;
                for (int i = 0; i < SB_TILE_COLUMNS; i++)
                    sums[row * SB_TILE_COLUMNS + i] += sb_word_distance(cell[n], words[i]);
            }
        for (int i = 0; i < SB_TILE; i++) hopeful |= sums[i] <= limit;
        if (!hopeful) return 0;
    }
    for (int i = 0; i < SB_TILE; i++) near |= (uint64_t)(sums[i] <= limit) << i;
    return near;
}

static uint32_t sb_scan_place(const sb_view *view, const int32_t *cell, ptrdiff_t at,
                              uint32_t limit) {
    uint32_t sum = 0;
    for (int n = 0; n < view->count && sum <= limit; n += view->width) {
        const int32_t *words = view->words + at + view->offsets[n];
        for (int x = 0; x < view->width; x++) sum += sb_word_distance(cell[n + x], words[x]);
    }
    return sum;
}

static uint32_t sb_scan_least(const uint32_t *sums, uint64_t places) {
    uint32_t least = UINT32_MAX;
    SB_EACH_BIT(i, places) least = SB_MIN(least, sums[i] / SB_TILE * SB_TILE + (uint32_t)i);
    return least;
}

#ifdef SB_AVX2
SB_AVX2 static uint32_t sb_scan_least_avx2(const uint32_t *sums, uint64_t places) {
    uint32_t least = UINT32_MAX;
    for (uint32_t first = 0; first < SB_TILE; first += 32, sums += 32, places >>= 32)
        for (uint32_t i = 0; i < 32; i++) {
            uint32_t absent = ((uint32_t)places >> i & 1) - 1;
            uint32_t key = (sums[i] / SB_TILE * SB_TILE + first + i) | absent;
            least = SB_MIN(least, key);
        }
    return least;
}

SB_AVX2 static inline __m256i sb_add_squares(__m256i sums, __m256i gaps) {
    return _mm256_add_epi32(sums, _mm256_madd_epi16(gaps, gaps));
}

SB_AVX2 static inline uint64_t sb_within(__m256i sums, uint32_t limit) {
    __m256i kept = _mm256_min_epu32(sums, _mm256_set1_epi32((int32_t)limit));
    return (uint64_t)_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(kept, sums)));
}

SB_AVX2 static uint32_t sb_scan_boxes_avx2(const int32_t *boxes, const int32_t *cell, int count,
                                           uint32_t limit, uint32_t *sums) {
    __m256i totals[2] = {0};
    for (int n = 0; n < count; n++, boxes += 32)
        for (int k = 0; k < 2; k++) {
            __m256i word = _mm256_set1_epi32(cell[n]);
            __m256i raised = _mm256_max_epi16(word, SB_LOAD(boxes + 8 * k));
            __m256i inside = _mm256_min_epi16(raised, SB_LOAD(boxes + 16 + 8 * k));
            totals[k] = sb_add_squares(totals[k], _mm256_sub_epi16(word, inside));
        }
    for (int k = 0; k < 2; k++) _mm256_storeu_si256((__m256i *)sums + k, totals[k]);
    return (uint32_t)(sb_within(totals[0], limit) | sb_within(totals[1], limit) << 8);
}

SB_AVX2 static uint64_t sb_scan_tile_avx2(const sb_view *view, const int32_t *cell, ptrdiff_t at,
                                          uint32_t limit, uint32_t *sums) {
    __m256i totals[2 * SB_TILE_ROWS];
    uint64_t near = 0;
    for (int k = 0; k < 2 * SB_TILE_ROWS; k++) totals[k] = _mm256_setzero_si256();
    for (int n = 0; n < view->count;) {
        for (int end = SB_MIN(n + SB_RUN, view->count); n < end; n++) {
            const int32_t *words = view->words + at + view->offsets[n];
            for (int k = 0; k < 2 * SB_TILE_ROWS; k++) {
                __m256i theirs = SB_LOAD(words + k / 2 * view->line + k % 2 * 8);
                __m256i gaps = _mm256_sub_epi16(_mm256_set1_epi32(cell[n]), theirs);
                totals[k] = sb_add_squares(totals[k], gaps);
            }
        }
        __m256i least = totals[0];
        for (int k = 1; k < 2 * SB_TILE_ROWS; k++) least = _mm256_min_epu32(least, totals[k]);
        if (!sb_within(least, limit)) return 0;
    }
    for (int k = 0; k < 2 * SB_TILE_ROWS; k++) {
        _mm256_storeu_si256((__m256i *)sums + k, totals[k]);
        near |= sb_within(totals[k], limit) << 8 * k;
    }
    return near;
}

SB_AVX2 static uint32_t sb_scan_place_avx2(const sb_view *view, const int32_t *cell, ptrdiff_t at,
                                           uint32_t limit) {
    if (view->width % 8) return sb_scan_place(view, cell, at, limit);
    __m256i totals = _mm256_setzero_si256();
    uint32_t sum = 0;
    for (int n = 0; n < view->count && sum <= limit; sum = (uint32_t)sb_total(totals))
        for (int end = SB_MIN(n + 8 * SB_RUN, view->count); n < end; n += 8) {
            __m256i theirs = SB_LOAD(view->words + at + view->offsets[n]);
            totals = sb_add_squares(totals, _mm256_sub_epi16(SB_LOAD(cell + n), theirs));
        }
    return sum;
}

SB_AVX512 static uint64_t sb_scan_tile_avx512(const sb_view *view, const int32_t *cell,
                                              ptrdiff_t at, uint32_t limit, uint32_t *sums) {
    __m512i totals[SB_TILE_ROWS], most = _mm512_set1_epi32((int32_t)limit);
    uint64_t near = 0;
    for (int k = 0; k < SB_TILE_ROWS; k++) totals[k] = _mm512_setzero_si512();
    for (int n = 0; n < view->count;) {
        for (int end = SB_MIN(n + SB_RUN, view->count); n < end; n++) {
            const int32_t *words = view->words + at + view->offsets[n];
            for (int k = 0; k < SB_TILE_ROWS; k++) {
                __m512i theirs = _mm512_loadu_si512(words + k * view->line);
                __m512i gaps = _mm512_sub_epi16(_mm512_set1_epi32(cell[n]), theirs);
                totals[k] = _mm512_add_epi32(totals[k], _mm512_madd_epi16(gaps, gaps));
            }
        }
        __m512i least = totals[0];
        for (int k = 1; k < SB_TILE_ROWS; k++) least = _mm512_min_epu32(least, totals[k]);
        if (!_mm512_cmple_epu32_mask(least, most)) return 0;
    }
    for (int k = 0; k < SB_TILE_ROWS; k++) {
        _mm512_storeu_si512(sums + SB_TILE_COLUMNS * k, totals[k]);
        near |= (uint64_t)_mm512_cmple_epu32_mask(totals[k], most) << SB_TILE_COLUMNS * k;
    }
    return near;
}
#endif

static inline sb_scans sb_choose_scans(int path) {
#ifdef SB_AVX2
    if (path)
        return (sb_scans){sb_scan_boxes_avx2, path == 1 ? sb_scan_tile_avx2 : sb_scan_tile_avx512,
                          sb_scan_place_avx2, sb_scan_least_avx2};
#endif
    return (sb_scans){sb_scan_boxes, sb_scan_tile, sb_scan_place, sb_scan_least};
}

#endif
