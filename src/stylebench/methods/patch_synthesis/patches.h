/* Arithmetic on square patches of interleaved bytes, in a portable, an AVX2 and an AVX-512 form.
 * All of it is exact, so every form gives the same numbers. */
#ifndef STYLEBENCH_PATCHES_H
#define STYLEBENCH_PATCHES_H

#include <stddef.h>
#include <stdint.h>

/* A distance may read this far past the end of a patch's row. */
#define SB_SLACK 64
#define SB_AHEAD 8
#define SB_INLINE static inline __attribute__((always_inline))

/* The centre of a source patch. */
typedef struct {
    uint16_t x, y;
} sb_point;

typedef struct {
    const uint8_t *source;
    int rows, channels;
    int right, bottom; /* The last centres of whole source patches. */
    ptrdiff_t target_stride, source_stride;
    /* The root of each byte's weight, times 256. Even bytes and odd bytes apart, each followed by
     * zeros, so that whole vectors can be used. Callers keep every distance under 2^31. */
    const uint16_t *even, *odd;
} sb_shape;

typedef struct {
    /* The sum of (|t - s| * scale >> 8)^2 between the patch at column x of a target row, and p. */
    int32_t (*distance)(const sb_shape *shape, const uint8_t *row, int x, sb_point p);
    /* The same for a list. It may read SB_AHEAD entries more, which must be valid, and write one. */
    void (*distances)(const sb_shape *shape, const uint8_t *row, const int32_t *xs,
                      const sb_point *points, int count, int32_t *out);
    /* Move each point at random, within a power of two that is drawn from the first `radii`. */
    void (*scatter)(const sb_shape *shape, sb_point *points, int count, int radii, uint32_t seed);
    /* out[i] = the sum over k < count of weights[k] * rows[k][i], for i < bytes. Weights are under
     * 2^15. It may write 16 values more, and reads nothing past a row. */
    void (*weigh)(const uint8_t *const *rows, const int32_t *weights, int count, int bytes,
                  int32_t *out);
    /* Add factors[k] * profile to row k of out. The profile is whole vectors of 16. */
    void (*spread)(int32_t *out, ptrdiff_t stride, const int32_t *factors, int count,
                   const int32_t *profile, int length);
} sb_patches;

SB_INLINE const uint8_t *sb_corner(const sb_shape *shape, sb_point p, int rows) {
    return shape->source + (p.y - rows / 2) * shape->source_stride +
           (p.x - rows / 2) * shape->channels;
}

SB_INLINE void sb_fetch(const sb_shape *shape, sb_point p, int rows) {
    const uint8_t *middle = sb_corner(shape, p, rows) + rows / 2 * shape->channels;
    for (int y = 0; y < rows; y++) __builtin_prefetch(middle + y * shape->source_stride);
}

/* Defines NAME and NAME_list for one form of the distance. Constant sizes get unrolled. */
#define SB_DISTANCES(TARGET, NAME, FORM, ROWS, BYTES)                                            \
    TARGET static int32_t NAME(const sb_shape *shape, const uint8_t *row, int x, sb_point p) {   \
        return FORM(shape, row + x * shape->channels, sb_corner(shape, p, ROWS), ROWS, BYTES);   \
    }                                                                                            \
    TARGET static void NAME##_list(const sb_shape *shape, const uint8_t *row, const int32_t *xs, \
                                   const sb_point *points, int count, int32_t *restrict out) {   \
        for (int i = 0; i < count; i++) {                                                        \
            sb_fetch(shape, points[i + SB_AHEAD], ROWS);                                         \
            out[i] = FORM(shape, row + xs[i] * shape->channels,                                  \
                          sb_corner(shape, points[i], ROWS), ROWS, BYTES);                       \
        }                                                                                        \
    }

SB_INLINE int32_t sb_distance_8(const sb_shape *shape, const uint8_t *t, const uint8_t *s,
                                int rows, int bytes) {
    int32_t sum = 0;
    for (int y = 0; y < rows; y++, t += shape->target_stride, s += shape->source_stride)
        for (int i = 0; 2 * i < bytes; i++) {
            int a = __builtin_abs(t[2 * i] - s[2 * i]) * shape->even[i] >> 8;
            int b = __builtin_abs(t[2 * i + 1] - s[2 * i + 1]) * shape->odd[i] >> 8;
            sum += a * a + b * b;
        }
    return sum;
}

SB_DISTANCES(, sb_any_8, sb_distance_8, shape->rows, shape->rows * shape->channels)

SB_INLINE uint32_t sb_mix(uint32_t z) {
    z = (z ^ z >> 16) * 0x85EBCA6Bu;
    z = (z ^ z >> 13) * 0xC2B2AE35u;
    return z ^ z >> 16;
}

SB_INLINE int sb_near(int centre, int radius, int low, int high, uint32_t bits) {
    low = centre - radius > low ? centre - radius : low;
    high = centre + radius < high ? centre + radius : high;
    return low + (bits * (uint32_t)(high - low + 1) >> 16);
}

/* The compiler vectorises this loop for each instruction set. */
#define SB_SCATTER(TARGET, NAME)                                                                 \
    TARGET static void NAME(const sb_shape *shape, sb_point *points, int count, int radii,       \
                            uint32_t seed) {                                                     \
        int least = shape->rows / 2, right = shape->right, bottom = shape->bottom;               \
        for (int i = 0; i < count; i++) {                                                        \
            uint32_t bits = sb_mix(seed + i * 0x9E3779B9u);                                      \
            int radius = 1 << ((bits * 0x9E3779B9u >> 16) * radii >> 16);                        \
            points[i].x = sb_near(points[i].x, radius, least, right, bits & 0xFFFF);             \
            points[i].y = sb_near(points[i].y, radius, least, bottom, bits >> 16);               \
        }                                                                                        \
    }

SB_SCATTER(, sb_scatter)

static void sb_weigh(const uint8_t *const *rows, const int32_t *weights, int count, int bytes,
                     int32_t *restrict out) {
    for (int i = 0; i < bytes; i++) out[i] = 0;
    for (int k = 0; k < count; k++)
        for (int i = 0; i < bytes; i++) out[i] += weights[k] * rows[k][i];
}

static void sb_spread(int32_t *restrict out, ptrdiff_t stride, const int32_t *factors, int count,
                      const int32_t *profile, int length) {
    for (int k = 0; k < count; k++, out += stride)
        for (int i = 0; i < length; i++) out[i] += factors[k] * profile[i];
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define SB_AVX2 __attribute__((target("avx2")))
#define SB_AVX512 __attribute__((target("avx512f,avx512bw")))
#define SB_LOAD(p) _mm256_loadu_si256((const __m256i *)(p))

SB_AVX2 SB_INLINE int32_t sb_distance_256(const sb_shape *shape, const uint8_t *t,
                                          const uint8_t *s, int rows, int bytes) {
    __m256i sum = _mm256_setzero_si256(), high = _mm256_set1_epi16((short)0xFF00);
    for (int i = 0; i < bytes; i += 32) {
        __m256i even = SB_LOAD(shape->even + i / 2), odd = SB_LOAD(shape->odd + i / 2);
        for (int y = 0; y < rows; y++) {
            __m256i a = SB_LOAD(t + y * shape->target_stride + i);
            __m256i b = SB_LOAD(s + y * shape->source_stride + i);
            __m256i gap = _mm256_sub_epi8(_mm256_max_epu8(a, b), _mm256_min_epu8(a, b));
            a = _mm256_mulhi_epu16(_mm256_slli_epi16(gap, 8), even);
            b = _mm256_mulhi_epu16(_mm256_and_si256(gap, high), odd);
            sum = _mm256_add_epi32(
                sum, _mm256_add_epi32(_mm256_madd_epi16(a, a), _mm256_madd_epi16(b, b)));
        }
    }
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    half = _mm_add_epi32(half, _mm_shuffle_epi32(half, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(half, _mm_shuffle_epi32(half, 0xB1)));
}

SB_AVX512 SB_INLINE __m512i sb_squares(__m512i a, __m512i b, __m512i even, __m512i odd) {
    __m512i gap = _mm512_sub_epi8(_mm512_max_epu8(a, b), _mm512_min_epu8(a, b));
    a = _mm512_mulhi_epu16(_mm512_slli_epi16(gap, 8), even);
    b = _mm512_mulhi_epu16(_mm512_and_si512(gap, _mm512_set1_epi16((short)0xFF00)), odd);
    return _mm512_add_epi32(_mm512_madd_epi16(a, a), _mm512_madd_epi16(b, b));
}

SB_AVX512 SB_INLINE int32_t sb_distance_512(const sb_shape *shape, const uint8_t *t,
                                            const uint8_t *s, int rows, int bytes) {
    __m512i sum = _mm512_setzero_si512();
    for (int i = 0; i < bytes; i += 64) {
        __m512i even = _mm512_loadu_si512(shape->even + i / 2);
        __m512i odd = _mm512_loadu_si512(shape->odd + i / 2);
        for (int y = 0; y < rows; y++) {
            __m512i a = _mm512_loadu_si512(t + y * shape->target_stride + i);
            __m512i b = _mm512_loadu_si512(s + y * shape->source_stride + i);
            sum = _mm512_add_epi32(sum, sb_squares(a, b, even, odd));
        }
    }
    return _mm512_reduce_add_epi32(sum);
}

SB_DISTANCES(SB_AVX2, sb_any_256, sb_distance_256, shape->rows, shape->rows * shape->channels)
SB_DISTANCES(SB_AVX2, sb_five_256, sb_distance_256, 5, 32)
SB_DISTANCES(SB_AVX512, sb_any_512, sb_distance_512, shape->rows, shape->rows * shape->channels)
SB_DISTANCES(SB_AVX512, sb_five_512, sb_distance_512, 5, 64)
SB_SCATTER(SB_AVX2, sb_scatter_avx2)
SB_SCATTER(SB_AVX512, sb_scatter_avx512)

SB_AVX512 SB_INLINE __m512i sb_halves(const uint8_t *low, const uint8_t *high) {
    return _mm512_inserti64x4(_mm512_castsi256_si512(SB_LOAD(low)), SB_LOAD(high), 1);
}

/* The usual patch has rows of half a vector, so two go side by side. */
SB_AVX512 static void sb_five_paired(const sb_shape *shape, const uint8_t *row, const int32_t *xs,
                                     const sb_point *points, int count, int32_t *restrict out) {
    __m512i even = _mm512_broadcast_i64x4(SB_LOAD(shape->even));
    __m512i odd = _mm512_broadcast_i64x4(SB_LOAD(shape->odd));
    for (int i = 0; i < count; i += 2) {
        const uint8_t *t[2], *s[2];
        for (int k = 0; k < 2; k++) {
            sb_fetch(shape, points[i + k + SB_AHEAD - 1], 5);
            t[k] = row + xs[i + k] * shape->channels;
            s[k] = sb_corner(shape, points[i + k], 5);
        }
        __m512i sum = _mm512_setzero_si512();
        for (int y = 0; y < 5; y++) {
            ptrdiff_t down = y * shape->target_stride, along = y * shape->source_stride;
            sum = _mm512_add_epi32(sum, sb_squares(sb_halves(t[0] + down, t[1] + down),
                                                   sb_halves(s[0] + along, s[1] + along), even, odd));
        }
        __m256i both = _mm256_hadd_epi32(_mm512_castsi512_si256(sum),
                                         _mm512_extracti64x4_epi64(sum, 1));
        __m128i pairs = _mm_add_epi32(_mm256_castsi256_si128(both), _mm256_extracti128_si256(both, 1));
        _mm_storel_epi64((__m128i *)(out + i), _mm_hadd_epi32(pairs, pairs));
    }
}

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

SB_AVX2 static void sb_spread_avx2(int32_t *out, ptrdiff_t stride, const int32_t *factors,
                                   int count, const int32_t *profile, int length) {
    for (int i = 0; i < length; i += 8) {
        __m256i values = SB_LOAD(profile + i);
        for (int k = 0; k < count; k++) {
            int32_t *place = out + k * stride + i;
            __m256i change = _mm256_mullo_epi32(values, _mm256_set1_epi32(factors[k]));
            _mm256_storeu_si256((__m256i *)place, _mm256_add_epi32(SB_LOAD(place), change));
        }
    }
}

SB_AVX512 static void sb_spread_avx512(int32_t *out, ptrdiff_t stride, const int32_t *factors,
                                       int count, const int32_t *profile, int length) {
    for (int i = 0; i < length; i += 16) {
        __m512i values = _mm512_loadu_si512(profile + i);
        for (int k = 0; k < count; k++) {
            int32_t *place = out + k * stride + i;
            __m512i change = _mm512_mullo_epi32(values, _mm512_set1_epi32(factors[k]));
            _mm512_storeu_si512(place, _mm512_add_epi32(_mm512_loadu_si512(place), change));
        }
    }
}
#endif

/* `path` is a position in core.cpu.vector_paths(). */
static inline sb_patches sb_choose_patches(int path, int rows, int bytes) {
    sb_patches chosen = {sb_any_8, sb_any_8_list, sb_scatter, sb_weigh, sb_spread};
#ifdef SB_AVX2
    if (path >= 1) {
        chosen = (sb_patches){sb_any_256, sb_any_256_list, sb_scatter_avx2, sb_weigh_avx2,
                              sb_spread_avx2};
        if (rows == 5 && bytes <= 32)
            chosen.distance = sb_five_256, chosen.distances = sb_five_256_list;
    }
    if (path >= 2) {
        if (rows == 5 && bytes <= 32)
            chosen.distances = sb_five_paired;
        else if (rows == 5 && bytes <= 64)
            chosen.distance = sb_five_512, chosen.distances = sb_five_512_list;
        else if (bytes > 32)
            chosen.distance = sb_any_512, chosen.distances = sb_any_512_list;
        chosen.scatter = sb_scatter_avx512;
        chosen.weigh = sb_weigh_avx512;
        chosen.spread = sb_spread_avx512;
    }
#endif
    return chosen;
}

#endif
