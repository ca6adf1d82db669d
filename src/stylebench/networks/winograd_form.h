/* One vector form of the convolution. winograd.h includes this once for each.
 *
 * The product keeps SB_ROWS tiles × two vectors of output channels in registers. Between the steps
 * the data lie as points[point][group][panel][tile][channel] and sums[tile][point][channel]. */

#define SB_WIDTH (2 * SB_LANES)

/* Bᵀ of the paper, in place, on six values that lie `gap` apart. */
SB_TARGET static inline void SB_FORM(sb_to_points)(SB_VECTOR *v, int gap) {
    SB_VECTOR a = v[0], b = v[gap], c = v[2 * gap], d = v[3 * gap], e = v[4 * gap], f = v[5 * gap];
    SB_VECTOR even = e - 4 * c, odd = d - 4 * b, far_even = e - c, far_odd = 2 * (d - b);
    v[0] = 4 * a - 5 * c + e;
    v[gap] = even + odd;
    v[2 * gap] = even - odd;
    v[3 * gap] = far_even + far_odd;
    v[4 * gap] = far_even - far_odd;
    v[5 * gap] = 4 * b - 5 * d + f;
}

/* Aᵀ, likewise. The first `step` values are the result. */
SB_TARGET static inline void SB_FORM(sb_from_points)(SB_VECTOR *v, int gap, int step) {
    SB_VECTOR even = v[gap] + v[2 * gap], far_even = v[3 * gap] + v[4 * gap];
    SB_VECTOR odd = v[gap] - v[2 * gap], far_odd = v[3 * gap] - v[4 * gap];
    v[0] += even + far_even;
    v[gap] = step == 2 ? odd + 2 * far_odd + v[5 * gap] : odd + 2 * far_odd;
    v[2 * gap] = even + 4 * far_even;
    v[3 * gap] = odd + 8 * far_odd + v[5 * gap];
}

SB_TARGET static void SB_FORM(sb_read)(const sb_layer *layer, int64_t top, int64_t left,
                                       float *points, int64_t gap) {
    const float *pixels[SB_POINTS];
    int64_t margin = (SB_TILE - layer->step) / 2, inputs = layer->inputs, columns[SB_TILE];
    for (int i = 0; i < SB_TILE; i++)
        columns[i] = sb_source(left - margin + i, layer->width, layer->reflect);
    for (int p = 0; p < SB_POINTS; p += SB_TILE) {
        int64_t y = sb_source(top - margin + p / SB_TILE, layer->height, layer->reflect);
        for (int i = 0; i < SB_TILE; i++)
            pixels[p + i] = (y | columns[i]) < 0
                                ? 0 : layer->input + (y * layer->width + columns[i]) * inputs;
    }
    for (int64_t c = 0; c < inputs; c += SB_LANES) {
        float *out = points + c / SB_PANEL * SB_GROUP * SB_PANEL + c % SB_PANEL;
        SB_VECTOR v[SB_POINTS], line[SB_TILE];
        for (int p = 0; p < SB_POINTS; p += SB_TILE) {
            for (int i = 0; i < SB_TILE; i++)
                line[i] = pixels[p + i] ? SB_OP(loadu)(pixels[p + i] + c) : SB_OP(setzero)();
            SB_FORM(sb_to_points)(line, 1);
            for (int i = 0; i < SB_TILE; i++) v[p + i] = line[i];
        }
        for (int x = 0; x < SB_TILE; x++) {
            for (int i = 0; i < SB_TILE; i++) line[i] = v[i * SB_TILE + x];
            SB_FORM(sb_to_points)(line, 1);
            for (int i = 0; i < SB_TILE; i++) SB_OP(storeu)(out + (i * SB_TILE + x) * gap, line[i]);
        }
    }
}

/* Write one vector of a tile's channels, from `channel` on. */
SB_TARGET static void SB_FORM(sb_write)(const sb_layer *layer, int64_t top, int64_t left,
                                        int64_t channel, const float *sums) {
    SB_VECTOR v[4][SB_TILE], line[SB_TILE], bias = SB_OP(loadu)(layer->bias + channel);
    int64_t step = layer->step, width = layer->width, outputs = layer->outputs;
    for (int x = 0; x < SB_TILE; x++) {
        for (int i = 0; i < SB_TILE; i++)
            line[i] = SB_OP(loadu)(sums + (i * SB_TILE + x) * SB_WIDTH);
        SB_FORM(sb_from_points)(line, 1, step);
        for (int y = 0; y < 4; y++) v[y][x] = line[y];
    }
    for (int y = 0; y < step && top + y < layer->height; y++) {
        float *row = layer->output + ((top + y) * width + left) * outputs + channel;
        for (int i = 0; i < SB_TILE; i++) line[i] = v[y][i];
        SB_FORM(sb_from_points)(line, 1, step);
        for (int x = 0; x < 4; x++)
            if (x < step && left + x < width) SB_OP(storeu)(row + x * outputs, line[x] + bias);
    }
}

/* One point of SB_ROWS tiles, times two vectors of filters that lie `apart`. */
SB_TARGET static void SB_FORM(sb_dot)(const float *points, const float *filters, int64_t apart,
                                      int64_t inputs, float *sums) {
    SB_VECTOR low[SB_ROWS], high[SB_ROWS];
#pragma GCC unroll 12
    for (int t = 0; t < SB_ROWS; t++) low[t] = high[t] = SB_OP(setzero)();
    for (int64_t done = 0; done < inputs; done += SB_PANEL, points += SB_GROUP * SB_PANEL)
#pragma GCC unroll 1
        for (int c = 0; c < SB_PANEL; c++, filters += SB_PANEL) {
            SB_VECTOR first = SB_OP(loadu)(filters), second = SB_OP(loadu)(filters + apart);
            __builtin_prefetch(filters + inputs * SB_PANEL, 0, 2);
            if (SB_WIDTH > SB_PANEL) __builtin_prefetch(filters + apart + inputs * SB_PANEL, 0, 2);
#pragma GCC unroll 12
            for (int t = 0; t < SB_ROWS; t++) {
                SB_VECTOR value = SB_OP(set1)(points[t * SB_PANEL + c]);
                low[t] = SB_OP(fmadd)(value, first, low[t]);
                high[t] = SB_OP(fmadd)(value, second, high[t]);
            }
        }
#pragma GCC unroll 12
    for (int t = 0; t < SB_ROWS; t++) {
        SB_OP(storeu)(sums + t * SB_POINTS * SB_WIDTH, low[t]);
        SB_OP(storeu)(sums + t * SB_POINTS * SB_WIDTH + SB_LANES, high[t]);
    }
}

SB_TARGET static void SB_FORM(sb_convolve)(const sb_layer *layer, int64_t first, int64_t count,
                                           float *scratch) {
    int64_t step = layer->step, across = (layer->width + step - 1) / step, inputs = layer->inputs;
    /* The odd gap keeps a tile's points out of each other's way in the processor's cache. */
    int64_t gap = count * inputs + SB_PANEL, panel_size = SB_POINTS * inputs * SB_PANEL;
    float *points = scratch, *sums = scratch + SB_POINTS * gap;
#define SB_PLACE(t) ((t) / SB_GROUP * SB_GROUP * inputs + (t) % SB_GROUP * SB_PANEL)
    while ((first + count - SB_ROWS) / across * step >= layer->height) count -= SB_ROWS;
    for (int64_t t = 0; t < count; t++)
        SB_FORM(sb_read)(layer, (first + t) / across * step, (first + t) % across * step,
                         points + SB_PLACE(t), gap);
    for (int64_t channel = 0; channel < layer->outputs; channel += SB_WIDTH) {
        const float *filters = layer->filters + channel / SB_PANEL * panel_size;
        /* A last panel without a partner is computed twice, and written once. */
        int vectors = channel + SB_LANES < layer->outputs ? 2 : 1;
        int64_t apart = SB_LANES < SB_PANEL ? SB_LANES : (vectors - 1) * panel_size;
        for (int p = 0; p < SB_POINTS; p++, filters += inputs * SB_PANEL)
            for (int64_t t = 0; t < count; t += SB_ROWS)
                SB_FORM(sb_dot)(points + p * gap + SB_PLACE(t), filters, apart, inputs,
                                sums + (t * SB_POINTS + p) * SB_WIDTH);
        for (int64_t t = 0; t < count; t++)
            for (int lane = 0; lane < vectors * SB_LANES; lane += SB_LANES)
                SB_FORM(sb_write)(layer, (first + t) / across * step, (first + t) % across * step,
                                  channel + lane, sums + t * SB_POINTS * SB_WIDTH + lane);
    }
}

#undef SB_PLACE
#undef SB_WIDTH
#undef SB_FORM
#undef SB_TARGET
#undef SB_LANES
#undef SB_ROWS
#undef SB_VECTOR
#undef SB_OP
