/* Loops that do nothing but one kind of work, for machine_limits.py. Each returns how much it did. */
#include <stddef.h>
#include <stdint.h>

#define TURNS 2000000
#define CHAINS(step) step(0) step(1) step(2) step(3) step(4) step(5) \
                     step(6) step(7) step(8) step(9) step(10) step(11)
#define REGISTERS "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", \
                  "xmm9", "xmm10", "xmm11", "xmm14", "xmm15"

/* Twelve independent chains hide an instruction's latency. Assembly keeps the compiler out. */
#define PEAK(name, feature, step, products)                              \
    double name(void) {                                                  \
        if (!(feature)) return 0;                                        \
        __asm__ volatile("vzeroall" ::: REGISTERS, "xmm12", "xmm13");    \
        for (int turn = 0; turn < TURNS; turn++)                         \
            __asm__ volatile(CHAINS(step) ::: REGISTERS);                \
        __asm__ volatile("vzeroupper");                                  \
        return 12.0 * TURNS * products;                                  \
    }
#define HAS __builtin_cpu_supports

#define FLOAT_256(n) "vfmadd231ps %%ymm14, %%ymm15, %%ymm" #n ";"
#define FLOAT_512(n) "vfmadd231ps %%zmm14, %%zmm15, %%zmm" #n ";"
#define BFLOAT_512(n) "vdpbf16ps %%zmm14, %%zmm15, %%zmm" #n ";"
#define WORDS_256(n) "vpmaddwd %%ymm15, %%ymm15, %%ymm14; vpaddd %%ymm14, %%ymm" #n ", %%ymm" #n ";"
#define WORDS_512(n) "vpmaddwd %%zmm15, %%zmm15, %%zmm14; vpaddd %%zmm14, %%zmm" #n ", %%zmm" #n ";"
#define BYTES_512(n) "vpdpbusd %%zmm14, %%zmm15, %%zmm" #n ";"

PEAK(float32_avx2, HAS("avx2") && HAS("fma"), FLOAT_256, 8)
PEAK(float32_avx512, HAS("avx512f"), FLOAT_512, 16)
PEAK(bfloat16_avx512, HAS("avx512bf16"), BFLOAT_512, 32)
PEAK(int16_avx2, HAS("avx2"), WORDS_256, 16)
PEAK(int16_avx512, HAS("avx512bw"), WORDS_512, 32)
PEAK(int8_vnni, HAS("avx512vnni"), BYTES_512, 64)

static volatile uint64_t sink;

/* Bytes read from first to last. */
double in_order(const uint64_t *words, size_t count) {
    typedef uint64_t line __attribute__((vector_size(64), aligned(8)));
    const line *lines = (const line *)words;
    size_t passes = 1 + (1 << 25) / count;
    line even = {0}, odd = {0};
    for (size_t pass = 0; pass < passes; pass++)
        for (size_t i = 0; i < count / 8; i += 2) even += lines[i], odd += lines[i + 1];
    for (int i = 0; i < 8; i++) sink += even[i] + odd[i];
    return 8.0 * count * passes;
}

/* Bytes in cache lines that are read at random, with no read waiting for another. */
double at_random(const uint64_t *words, size_t count) {
    static uint64_t seed = 1;
    uint64_t state = seed, sum = 0;
    for (int turn = 0; turn < TURNS; turn++) {
        state = state * 6364136223846793005u + 1;
        sum += words[(state >> 32) * (count / 8) >> 32 << 3];
    }
    sink = sum, seed = state;
    return 64.0 * TURNS;
}

/* Reads at random, each of which waits for the last. The words are all zero. */
double in_a_chain(const uint64_t *words, size_t count) {
    static uint64_t seed = 1;
    uint64_t state = seed, word = 0;
    for (int turn = 0; turn < TURNS / 10; turn++) {
        state = state * 6364136223846793005u + 1;
        word = words[((state >> 32) * (count / 8) >> 32 << 3) + word];
    }
    sink = word, seed = state;
    return TURNS / 10;
}
