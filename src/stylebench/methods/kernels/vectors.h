/* Arithmetic on int16 vectors, in a portable, an AVX2 and an AVX-512 form.
 *
 * All of it is exact, so every form gives the same numbers. Callers keep Euclidean lengths and
 * distances under 2^15, which keeps every sum within int32.
 *
 * Lengths are multiples of 16. A "block" holds 32 vectors with their dimensions in pairs,
 * block[pair][vector][2], which is the layout that a multiply-add instruction reduces. */
#ifndef STYLEBENCH_VECTORS_H
#define STYLEBENCH_VECTORS_H

#include <stdint.h>
#include <string.h>

#define SB_BLOCK 32
#define SB_BOX 16
#define SB_BASIS_BITS 14

typedef struct {
    /* Squared distance between a and b. */
    int32_t (*distance)(const int16_t *a, const int16_t *b, int n);
    /* The same, over the dimensions where mask is -1. */
    int32_t (*masked)(const int16_t *a, const int16_t *b, const int16_t *mask, int n);
    /* Squared distances from q to two boxes, each SB_BOX lows and then SB_BOX highs. */
    void (*boxes)(const int16_t *q, const int16_t *boxes, int32_t *out);
    /* Dot products of q with a block of fixed-point axes. */
    void (*project)(const int16_t *q, const int16_t *block, int n, int16_t *out);
    /* The first of a block's vectors nearest to q, if nearer than *best, which it lowers; else -1. */
    int (*nearest)(const int16_t *q, const int16_t *block, int n, int32_t *best);
} sb_vectors;

static inline void sb_prefetch(const void *start, int size) {
    for (int i = 0; i < size; i += 64) __builtin_prefetch((const char *)start + i);
}

static int sb_first_below(const int32_t *sums, int32_t *best) {
    int found = -1;
    for (int i = 0; i < SB_BLOCK; i++)
        if (sums[i] < *best) *best = sums[found = i];
    return found;
}

static void sb_rescale(const int32_t *sums, int16_t *out) {
    for (int i = 0; i < SB_BLOCK; i++)
        out[i] = (int16_t)((sums[i] + (1 << (SB_BASIS_BITS - 1))) >> SB_BASIS_BITS);
}

static int32_t sb_distance(const int16_t *a, const int16_t *b, int n) {
    int32_t sum = 0;
    for (int i = 0; i < n; i++) {
        int16_t d = a[i] - b[i];
        sum += d * d;
    }
    return sum;
}

static int32_t sb_masked(const int16_t *a, const int16_t *b, const int16_t *mask, int n) {
    int32_t sum = 0;
    for (int i = 0; i < n; i++) {
        int16_t d = (a[i] - b[i]) & mask[i];
        sum += d * d;
    }
    return sum;
}

static void sb_boxes(const int16_t *q, const int16_t *boxes, int32_t *out) {
    for (int side = 0; side < 2; side++, boxes += 2 * SB_BOX) {
        int16_t inside[SB_BOX];
        for (int i = 0; i < SB_BOX; i++) {
            int16_t raised = q[i] < boxes[i] ? boxes[i] : q[i];
            inside[i] = raised > boxes[SB_BOX + i] ? boxes[SB_BOX + i] : raised;
        }
        out[side] = sb_distance(q, inside, SB_BOX);
    }
}

static void sb_project(const int16_t *q, const int16_t *block, int n, int16_t *out) {
    int32_t sums[SB_BLOCK] = {0};
    for (int d = 0; d < n; d += 2, block += 2 * SB_BLOCK)
        for (int i = 0; i < SB_BLOCK; i++)
            sums[i] += q[d] * block[2 * i] + q[d + 1] * block[2 * i + 1];
    sb_rescale(sums, out);
}

static int sb_nearest(const int16_t *q, const int16_t *block, int n, int32_t *best) {
    int32_t sums[SB_BLOCK] = {0};
    for (int d = 0; d < n;) {
        int hopeful = 0;
        for (int end = d + 16; d < end; d += 2, block += 2 * SB_BLOCK)
            for (int i = 0; i < SB_BLOCK; i++) {
                int16_t u = q[d] - block[2 * i], v = q[d + 1] - block[2 * i + 1];
                sums[i] += u * u + v * v;
            }
        for (int i = 0; i < SB_BLOCK; i++) hopeful |= sums[i] < *best;
        if (!hopeful) return -1;
    }
    return sb_first_below(sums, best);
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define SB_AVX2 __attribute__((target("avx2")))
#define SB_AVX512 __attribute__((target("avx512f,avx512bw")))
#define SB_LOAD(p) _mm256_loadu_si256((const __m256i *)(p))

static inline int32_t sb_pair(const int16_t *q) {
    int32_t pair;
    memcpy(&pair, q, sizeof pair);
    return pair;
}

SB_AVX2 static inline int32_t sb_total(__m256i v) {
    __m128i s = _mm_add_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1));
    s = _mm_add_epi32(s, _mm_shuffle_epi32(s, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(s, _mm_shuffle_epi32(s, 0xB1)));
}

SB_AVX2 static int32_t sb_distance_avx2(const int16_t *a, const int16_t *b, int n) {
    __m256i sum = _mm256_setzero_si256();
    for (int i = 0; i < n; i += 16) {
        __m256i d = _mm256_sub_epi16(SB_LOAD(a + i), SB_LOAD(b + i));
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(d, d));
    }
    return sb_total(sum);
}

SB_AVX2 static int32_t sb_masked_avx2(const int16_t *a, const int16_t *b, const int16_t *mask,
                                      int n) {
    __m256i sum = _mm256_setzero_si256();
    for (int i = 0; i < n; i += 16) {
        __m256i d = _mm256_sub_epi16(SB_LOAD(a + i), SB_LOAD(b + i));
        d = _mm256_and_si256(d, SB_LOAD(mask + i));
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(d, d));
    }
    return sb_total(sum);
}

SB_AVX2 static void sb_boxes_avx2(const int16_t *q, const int16_t *boxes, int32_t *out) {
    __m256i point = SB_LOAD(q);
    for (int side = 0; side < 2; side++, boxes += 2 * SB_BOX) {
        __m256i raised = _mm256_max_epi16(point, SB_LOAD(boxes));
        __m256i d = _mm256_sub_epi16(point, _mm256_min_epi16(raised, SB_LOAD(boxes + SB_BOX)));
        out[side] = sb_total(_mm256_madd_epi16(d, d));
    }
}

SB_AVX2 static void sb_project_avx2(const int16_t *q, const int16_t *block, int n, int16_t *out) {
    __m256i sums[4] = {0};
    int32_t stored[SB_BLOCK];
    for (int d = 0; d < n; d += 2, block += 2 * SB_BLOCK) {
        __m256i pair = _mm256_set1_epi32(sb_pair(q + d));
        for (int k = 0; k < 4; k++)
            sums[k] = _mm256_add_epi32(sums[k], _mm256_madd_epi16(pair, SB_LOAD(block + 16 * k)));
    }
    for (int k = 0; k < 4; k++) _mm256_storeu_si256((__m256i *)stored + k, sums[k]);
    sb_rescale(stored, out);
}

SB_AVX2 static int sb_nearest_avx2(const int16_t *q, const int16_t *block, int n, int32_t *best) {
    __m256i sums[4] = {0}, limit = _mm256_set1_epi32(*best);
    int32_t stored[SB_BLOCK];
    for (int d = 0; d < n;) {
        for (int step = 0; step < 8; step++, d += 2, block += 2 * SB_BLOCK) {
            __m256i pair = _mm256_set1_epi32(sb_pair(q + d));
            for (int k = 0; k < 4; k++) {
                __m256i gap = _mm256_sub_epi16(pair, SB_LOAD(block + 16 * k));
                sums[k] = _mm256_add_epi32(sums[k], _mm256_madd_epi16(gap, gap));
            }
        }
        __m256i least = _mm256_min_epi32(_mm256_min_epi32(sums[0], sums[1]),
                                         _mm256_min_epi32(sums[2], sums[3]));
        if (!_mm256_movemask_epi8(_mm256_cmpgt_epi32(limit, least))) return -1;
    }
    for (int k = 0; k < 4; k++) _mm256_storeu_si256((__m256i *)stored + k, sums[k]);
    return sb_first_below(stored, best);
}

SB_AVX512 static void sb_project_avx512(const int16_t *q, const int16_t *block, int n,
                                        int16_t *out) {
    __m512i half = _mm512_set1_epi32(1 << (SB_BASIS_BITS - 1)), sums[2] = {half, half};
    for (int d = 0; d < n; d += 2, block += 2 * SB_BLOCK) {
        __m512i pair = _mm512_set1_epi32(sb_pair(q + d));
        for (int k = 0; k < 2; k++)
            sums[k] = _mm512_add_epi32(
                sums[k], _mm512_madd_epi16(pair, _mm512_loadu_si512(block + 32 * k)));
    }
    for (int k = 0; k < 2; k++)
        _mm256_storeu_si256((__m256i *)out + k,
                            _mm512_cvtepi32_epi16(_mm512_srai_epi32(sums[k], SB_BASIS_BITS)));
}

SB_AVX512 static int sb_nearest_avx512(const int16_t *q, const int16_t *block, int n,
                                       int32_t *best) {
    __m512i sums[2] = {0}, limit = _mm512_set1_epi32(*best);
    for (int d = 0; d < n;) {
        for (int step = 0; step < 8; step++, d += 2, block += 2 * SB_BLOCK) {
            __m512i pair = _mm512_set1_epi32(sb_pair(q + d));
            for (int k = 0; k < 2; k++) {
                __m512i gap = _mm512_sub_epi16(pair, _mm512_loadu_si512(block + 32 * k));
                sums[k] = _mm512_add_epi32(sums[k], _mm512_madd_epi16(gap, gap));
            }
        }
        if (!_mm512_cmplt_epi32_mask(_mm512_min_epi32(sums[0], sums[1]), limit)) return -1;
    }
    *best = _mm512_reduce_min_epi32(_mm512_min_epi32(sums[0], sums[1]));
    limit = _mm512_set1_epi32(*best);
    return __builtin_ctz((uint32_t)_mm512_cmpeq_epi32_mask(sums[0], limit) |
                         (uint32_t)_mm512_cmpeq_epi32_mask(sums[1], limit) << 16);
}
#endif

/* `path` is a position in core.cpu.vector_paths(). */
static inline sb_vectors sb_choose_vectors(int path) {
    sb_vectors chosen = {sb_distance, sb_masked, sb_boxes, sb_project, sb_nearest};
#ifdef SB_AVX2
    if (path >= 1)
        chosen = (sb_vectors){sb_distance_avx2, sb_masked_avx2, sb_boxes_avx2, sb_project_avx2,
                              sb_nearest_avx2};
    if (path >= 2) {
        chosen.project = sb_project_avx512;
        chosen.nearest = sb_nearest_avx512;
    }
#endif
    return chosen;
}

#endif
