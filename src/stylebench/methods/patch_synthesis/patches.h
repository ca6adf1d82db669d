/* What the kernels on patches share. Each has a portable, an AVX2 and an AVX-512 form, and all the
 * forms give the same numbers. */
#ifndef STYLEBENCH_PATCHES_H
#define STYLEBENCH_PATCHES_H

#include <stddef.h>
#include <stdint.h>

#define SB_INLINE static inline __attribute__((always_inline))

/* The centre of a source patch. */
typedef struct {
    uint16_t x, y;
} sb_point;

SB_INLINE uint32_t sb_mix(uint32_t z) {
    z = (z ^ z >> 16) * 0x85EBCA6Bu;
    z = (z ^ z >> 13) * 0xC2B2AE35u;
    return z ^ z >> 16;
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define SB_X86
#define SB_AVX2 __attribute__((target("avx2")))
#define SB_AVX512 __attribute__((target("avx512f,avx512bw")))
#else
#define SB_AVX2
#define SB_AVX512
#endif

#define SB_LIST(...) __VA_ARGS__

/* Has the compiler vectorise NAME_loop for each instruction set, and defines NAME to choose among
 * them by a first argument, `path`: a position in core.cpu.vector_paths(). */
#define SB_VECTORISED(NAME, PARAMETERS, ARGUMENTS)                                               \
    SB_AVX2 static void NAME##_avx2 PARAMETERS { NAME##_loop ARGUMENTS; }                        \
    SB_AVX512 static void NAME##_avx512 PARAMETERS { NAME##_loop ARGUMENTS; }                    \
    static void NAME##_portable PARAMETERS { NAME##_loop ARGUMENTS; }                            \
    static inline void NAME(int path, SB_LIST PARAMETERS) {                                      \
        (path >= 2 ? NAME##_avx512 : path ? NAME##_avx2 : NAME##_portable) ARGUMENTS;            \
    }

#endif
