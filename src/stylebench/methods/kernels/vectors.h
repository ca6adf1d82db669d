/* Arithmetic on int16 vectors, in a portable, an AVX2 and an AVX-512 form.
 *
 * All of it is exact, so every form gives the same numbers. Callers keep Euclidean lengths and
 * distances under 2^15, which keeps every sum within int32.
 *
 * Lengths are multiples of 16. A "block" holds 32 vectors with their dimensions in pairs,
 * block[pair][vector][2], which is the layout that a multiply-add instruction reduces. */
#ifndef STYLEBENCH_VECTORS_H
#define STYLEBENCH_VECTORS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define SB_BLOCK 32
#define SB_BOX 16
#define SB_BASIS_BITS 14
#define SB_TOGETHER 8

/* Code that is written once, and compiled into a function for each path. */
#define SB_INLINE static inline __attribute__((always_inline))
#define SB_MIN(a, b) ((a) < (b) ? (a) : (b))
#define SB_MAX(a, b) ((a) > (b) ? (a) : (b))
#define SB_EACH_BIT(i, bits) \
    for (uint64_t rest = bits, i; rest && (i = __builtin_ctzll(rest), 1); rest &= rest - 1)

typedef struct {
    /* Squared distance between a and b. */
    int32_t (*distance)(const int16_t *a, const int16_t *b, int n);
    /* The same, over the dimensions where mask is -1. */
    int32_t (*masked)(const int16_t *a, const int16_t *b, const int16_t *mask, int n);
    /* Dot products of SB_TOGETHER vectors with SB_BOX fixed-point axes, which are laid out like a
     * block. Each vector's products lie `stride` after the last one's. */
    void (*project)(const int16_t *const *q, const int16_t *axes, int n, int16_t *out, int stride);
} sb_vectors;

SB_INLINE void sb_prefetch(const void *start, int size) {
    for (int i = 0; i < size; i += 64) __builtin_prefetch((const char *)start + i);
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

static void sb_project(const int16_t *const *q, const int16_t *axes, int n, int16_t *out,
                       int stride) {
    for (int v = 0; v < SB_TOGETHER; v++, out += stride) {
        int32_t sums[SB_BOX] = {0};
        const int16_t *pairs = axes;
        for (int d = 0; d < n; d += 2, pairs += 2 * SB_BOX)
            for (int i = 0; i < SB_BOX; i++)
                sums[i] += q[v][d] * pairs[2 * i] + q[v][d + 1] * pairs[2 * i + 1];
        for (int i = 0; i < SB_BOX; i++)
            out[i] = (int16_t)((sums[i] + (1 << (SB_BASIS_BITS - 1))) >> SB_BASIS_BITS);
    }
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

SB_AVX2 static void sb_project_avx2(const int16_t *const *q, const int16_t *axes, int n,
                                    int16_t *out, int stride) {
    /* The registers hold the sums of four vectors. */
    for (int first = 0; first < SB_TOGETHER; first += 4) {
        __m256i half = _mm256_set1_epi32(1 << (SB_BASIS_BITS - 1)), sums[4][2];
        for (int v = 0; v < 4; v++) sums[v][0] = sums[v][1] = half;
        for (ptrdiff_t d = 0; d < n; d += 2)
            for (int v = 0; v < 4; v++)
                for (int k = 0; k < 2; k++) {
                    __m256i pair = _mm256_set1_epi32(sb_pair(q[first + v] + d));
                    __m256i products = _mm256_madd_epi16(pair, SB_LOAD(axes + d * SB_BOX + 16 * k));
                    sums[v][k] = _mm256_add_epi32(sums[v][k], products);
                }
        for (int v = 0; v < 4; v++) {
            __m256i both = _mm256_packs_epi32(_mm256_srai_epi32(sums[v][0], SB_BASIS_BITS),
                                              _mm256_srai_epi32(sums[v][1], SB_BASIS_BITS));
            _mm256_storeu_si256((__m256i *)(out + (first + v) * stride),
                                _mm256_permute4x64_epi64(both, 0xD8));
        }
    }
}

SB_AVX512 static void sb_project_avx512(const int16_t *const *q, const int16_t *axes, int n,
                                        int16_t *out, int stride) {
    __m512i sums[SB_TOGETHER];
    for (int v = 0; v < SB_TOGETHER; v++) sums[v] = _mm512_set1_epi32(1 << (SB_BASIS_BITS - 1));
    for (ptrdiff_t d = 0; d < n; d += 2) {
        __m512i pairs = _mm512_loadu_si512(axes + d * SB_BOX);
        for (int v = 0; v < SB_TOGETHER; v++)
            sums[v] = _mm512_add_epi32(
                sums[v], _mm512_madd_epi16(_mm512_set1_epi32(sb_pair(q[v] + d)), pairs));
    }
    for (int v = 0; v < SB_TOGETHER; v++)
        _mm256_storeu_si256((__m256i *)(out + v * stride),
                            _mm512_cvtepi32_epi16(_mm512_srai_epi32(sums[v], SB_BASIS_BITS)));
}
#endif

/* Compile the SB_INLINE function `name` for each path, as the table `name_on`. */
#ifdef SB_AVX2
#define SB_ON_EACH_PATH(name, parameters, arguments)                    \
    static void name##_portable parameters { name arguments; }         \
    SB_AVX2 static void name##_avx2 parameters { name arguments; }     \
    SB_AVX512 static void name##_avx512 parameters { name arguments; } \
    static void(*const name##_on[]) parameters = {name##_portable, name##_avx2, name##_avx512};
#else
#define SB_ON_EACH_PATH(name, parameters, arguments)            \
    static void name##_portable parameters { name arguments; } \
    static void(*const name##_on[]) parameters = {name##_portable};
#endif

/* `path` is a position in core.cpu.vector_paths(). */
static inline sb_vectors sb_choose_vectors(int path) {
    sb_vectors chosen = {sb_distance, sb_masked, sb_project};
#ifdef SB_AVX2
    if (path >= 1) chosen = (sb_vectors){sb_distance_avx2, sb_masked_avx2, sb_project_avx2};
    if (path >= 2) chosen.project = sb_project_avx512;
#endif
    return chosen;
}

#endif
