/* Counters through which threads follow one another down the rows of an image. */
#ifndef STYLEBENCH_WAVEFRONT_H
#define STYLEBENCH_WAVEFRONT_H

#include <sched.h>
#include <stdint.h>

static inline int32_t sb_claim(int32_t *counter) {
    return __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED);
}

static inline void sb_publish(int32_t *counter, int32_t value) {
    __atomic_store_n(counter, value, __ATOMIC_RELEASE);
}

static inline int32_t sb_peek(const int32_t *counter) {
    return __atomic_load_n(counter, __ATOMIC_RELAXED);
}

static inline void sb_await(int32_t *counter, int32_t value) {
    /* With more threads than cores, the one that we wait for needs our core. */
    for (unsigned spins = 0; __atomic_load_n(counter, __ATOMIC_ACQUIRE) < value; spins++)
        if (spins > 20000) sched_yield();
}

#endif
