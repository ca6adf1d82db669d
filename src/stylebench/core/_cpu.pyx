"""What this build can use of this processor."""

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    #define SB_AVX2 __builtin_cpu_supports("avx2")
    #define SB_AVX512 (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw"))
    #else
    #define SB_AVX2 0
    #define SB_AVX512 0
    #endif
    #ifdef _OPENMP
    #define SB_OPENMP 1
    #else
    #define SB_OPENMP 0
    #endif
    """
    bint SB_AVX2, SB_AVX512, SB_OPENMP


def widest_path():
    return 2 if SB_AVX512 else 1 if SB_AVX2 else 0


def has_openmp():
    return SB_OPENMP != 0
