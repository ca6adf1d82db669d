/* One vector form of the layers. layers.h includes this once for each.
 *
 * Every layer is a matrix product, of which SB_ROWS rows × two vectors stay in registers. */

#define SB_ROWS (3 * SB_LANES / 4)
#define SB_WIDTH (2 * SB_LANES)
#define SB_INLINE SB_TARGET static inline __attribute__((always_inline))
#define SB_UNROLLED _Pragma("GCC unroll 12")

/* For each of `count` rows of `left`, which lie `gap` apart, add its value times two vectors. */
SB_INLINE void SB_FORM(sb_multiply)(const float *left, int64_t gap, int count, const float *first,
                                    const float *second, SB_VECTOR sums[][2]) {
    SB_VECTOR low = SB_OP(loadu)(first), high = SB_OP(loadu)(second);
    SB_UNROLLED for (int row = 0; row < count; row++) {
        SB_VECTOR value = SB_OP(set1)(left[row * gap]);
        sums[row][0] = SB_OP(fmadd)(value, low, sums[row][0]);
        sums[row][1] = SB_OP(fmadd)(value, high, sums[row][1]);
    }
}

/* How far the second vector of filters lies after the first, given the size of a panel. A last
 * panel without a partner is computed twice, and written once. */
SB_INLINE int64_t SB_FORM(sb_apart)(const sb_layer *layer, int64_t channel, int64_t panel_size) {
    return SB_LANES < SB_PANEL ? SB_LANES : channel + SB_LANES < layer->outputs ? panel_size : 0;
}

/* Write one vector of a pixel's channels, from `channel` on. */
SB_INLINE void SB_FORM(sb_write)(const sb_layer *layer, int64_t y, int64_t x, int64_t channel,
                                 SB_VECTOR value) {
    if (y >= layer->height || x >= layer->width) return;
    value += SB_OP(loadu)(layer->bias + channel);
    if (layer->added.pixels) value += SB_OP(loadu)(sb_pixel(&layer->added, y, x) + channel);
    /* In this order the maximum passes a NaN on, as torch's does. */
    if (layer->rectifies) value = SB_OP(max)(SB_OP(setzero)(), value);
    SB_OP(storeu)(layer->output + (y * layer->width + x) * layer->outputs + channel, value);
}

#include "direct.h"
#include "moments.h"
#include "winograd.h"

#undef SB_FORM
#undef SB_TARGET
#undef SB_LANES
#undef SB_VECTOR
#undef SB_OP
