/* Winograd's convolution on 6×6 tiles (Lavin and Gray 2016). A part is tiles in reading order.
 *
 * A tile gives 4×4 outputs of a 3×3 filter, or 2×2 of a 5×5, for 36 products a pair of channels.
 * The points of interpolation are 0, 1, -1, 2, -2 and infinity. Between the steps the data lie as
 * points[point][group][panel][tile][channel] and sums[tile][point][channel]. */

#define SB_PLUS(sum, factor, value) SB_OP(fmadd)(SB_OP(set1)(factor), value, sum)
#define SB_PLACE(t) ((t) / SB_GROUP * SB_GROUP * inputs + (t) % SB_GROUP * SB_PANEL)

/* Bᵀ of the paper, in place. */
SB_INLINE void SB_FORM(sb_to_points)(SB_VECTOR v[SB_TILE]) {
    SB_VECTOR even = SB_PLUS(v[4], -4, v[2]), odd = SB_PLUS(v[3], -4, v[1]);
    SB_VECTOR far_even = v[4] - v[2], far_odd = v[3] - v[1];
    v[0] = SB_PLUS(far_even, 4, v[0] - v[2]);
    v[5] = SB_PLUS(v[5] - v[3], -4, far_odd);
    v[1] = even + odd;
    v[2] = even - odd;
    v[3] = SB_PLUS(far_even, 2, far_odd);
    v[4] = SB_PLUS(far_even, -2, far_odd);
}

/* Aᵀ, likewise. The first `step` values are the result. */
SB_INLINE void SB_FORM(sb_from_points)(SB_VECTOR v[SB_TILE], int step) {
    SB_VECTOR even = v[1] + v[2], far_even = v[3] + v[4], odd = v[1] - v[2], far_odd = v[3] - v[4];
    v[0] += even + far_even;
    v[1] = SB_PLUS(odd, 2, far_odd);
    if (step == 2) v[1] += v[5];
    v[2] = SB_PLUS(even, 4, far_even);
    v[3] = SB_PLUS(odd + v[5], 8, far_odd);
}

SB_INLINE void SB_FORM(sb_read_tile)(const sb_layer *layer, int64_t top, int64_t left,
                                     float *points, int64_t gap) {
    const sb_picture *input = &layer->input;
    const float *pixels[SB_POINTS];
    int64_t columns[SB_TILE];
    for (int i = 0; i < SB_TILE; i++)
        columns[i] = sb_source(left - layer->padding + i, input->width, layer->reflects);
    for (int row = 0; row < SB_TILE; row++) {
        int64_t y = sb_source(top - layer->padding + row, input->height, layer->reflects);
        for (int i = 0; i < SB_TILE; i++)
            pixels[row * SB_TILE + i] = (y | columns[i]) < 0 ? 0 : sb_pixel(input, y, columns[i]);
    }
    for (int64_t c = 0; c < input->channels; c += SB_LANES) {
        float *out = points + c / SB_PANEL * SB_GROUP * SB_PANEL + c % SB_PANEL;
        SB_VECTOR v[SB_POINTS], line[SB_TILE];
        for (int p = 0; p < SB_POINTS; p += SB_TILE) {
            for (int i = 0; i < SB_TILE; i++)
                line[i] = pixels[p + i] ? SB_OP(loadu)(pixels[p + i] + c) : SB_OP(setzero)();
            SB_FORM(sb_to_points)(line);
            for (int i = 0; i < SB_TILE; i++) v[p + i] = line[i];
        }
        for (int x = 0; x < SB_TILE; x++) {
            for (int i = 0; i < SB_TILE; i++) line[i] = v[i * SB_TILE + x];
            SB_FORM(sb_to_points)(line);
            for (int i = 0; i < SB_TILE; i++) SB_OP(storeu)(out + (i * SB_TILE + x) * gap, line[i]);
        }
    }
}

/* Write one vector of a tile's channels, from `channel` on. */
SB_INLINE void SB_FORM(sb_write_tile)(const sb_layer *layer, int64_t top, int64_t left, int step,
                                      int64_t channel, const float *sums) {
    SB_VECTOR v[4][SB_TILE], line[SB_TILE];
    for (int x = 0; x < SB_TILE; x++) {
        for (int i = 0; i < SB_TILE; i++)
            line[i] = SB_OP(loadu)(sums + (i * SB_TILE + x) * SB_WIDTH);
        SB_FORM(sb_from_points)(line, step);
        for (int y = 0; y < 4; y++) v[y][x] = line[y];
    }
    for (int y = 0; y < step; y++) {
        for (int i = 0; i < SB_TILE; i++) line[i] = v[y][i];
        SB_FORM(sb_from_points)(line, step);
        SB_UNROLLED for (int x = 0; x < 4; x++)
            if (x < step) SB_FORM(sb_write)(layer, top + y, left + x, channel, line[x]);
    }
}

/* One point of SB_ROWS tiles, times two vectors of filters that lie `apart`. */
SB_TARGET static void SB_FORM(sb_dot)(const float *points, const float *filters, int64_t apart,
                                      int64_t inputs, float *result) {
    SB_VECTOR sums[SB_ROWS][2];
    SB_UNROLLED for (int t = 0; t < SB_ROWS; t++) sums[t][0] = sums[t][1] = SB_OP(setzero)();
    for (int64_t done = 0; done < inputs; done += SB_PANEL, points += SB_GROUP * SB_PANEL)
#pragma GCC unroll 1
        for (int c = 0; c < SB_PANEL; c++, filters += SB_PANEL) {
            __builtin_prefetch(filters + inputs * SB_PANEL, 0, 2);
            if (SB_WIDTH > SB_PANEL) __builtin_prefetch(filters + apart + inputs * SB_PANEL, 0, 2);
            SB_FORM(sb_multiply)(points + c, SB_PANEL, SB_ROWS, filters, filters + apart, sums);
        }
    SB_UNROLLED for (int t = 0; t < SB_ROWS; t++) {
        SB_OP(storeu)(result + t * SB_POINTS * SB_WIDTH, sums[t][0]);
        SB_OP(storeu)(result + t * SB_POINTS * SB_WIDTH + SB_LANES, sums[t][1]);
    }
}

/* Ask the memory for two vectors of channels in the 4×4 pixels from (top, left) on. */
SB_INLINE void SB_FORM(sb_fetch)(const sb_picture *picture, int64_t top, int64_t left,
                                 int64_t channel) {
    if (!picture->pixels || top + 4 > picture->height || left + 4 > picture->width) return;
    for (int64_t c = channel; c < channel + SB_WIDTH && c < picture->channels; c += SB_PANEL)
        for (int n = 0; n < 16; n++)
            __builtin_prefetch(sb_pixel(picture, top + n / 4, left + n % 4) + c, 0, 2);
}

/* `scratch` holds SB_POINTS × (count × (inputs + 2 SB_PANEL) + SB_PANEL) floats. */
SB_TARGET static void SB_FORM(sb_winograd)(const sb_layer *shared, int64_t part, int64_t count,
                                           float *scratch) {
    /* No write can change a copy, so its fields stay in registers. */
    const sb_layer copy = *shared, *layer = &copy;
    int64_t step = SB_TILE + 1 - layer->side, across = (layer->width + step - 1) / step;
    int64_t first = part * count, inputs = layer->input.channels;
    /* The odd gap keeps a tile's points out of each other's way in the processor's cache. */
    int64_t gap = count * inputs + SB_PANEL, panel_size = SB_POINTS * inputs * SB_PANEL;
    sb_picture output = {layer->output, layer->height, layer->width, layer->outputs};
    float *points = scratch, *sums = scratch + SB_POINTS * gap;
    while ((first + count - SB_ROWS) / across * step >= layer->height) count -= SB_ROWS;
    for (int64_t t = 0; t < count; t++)
        SB_FORM(sb_read_tile)(layer, (first + t) / across * step, (first + t) % across * step,
                              points + SB_PLACE(t), gap);
    for (int64_t channel = 0; channel < layer->outputs; channel += SB_WIDTH) {
        const float *filters = layer->filters + channel / SB_PANEL * panel_size;
        int64_t apart = SB_FORM(sb_apart)(layer, channel, panel_size);
        for (int p = 0; p < SB_POINTS; p++, filters += inputs * SB_PANEL) {
            /* The products leave the memory idle. Each point fetches for one tile what it will
             * write and add, and what its counterpart in the next part will read. */
            int64_t y = (first + p) / across * step, x = (first + p) % across * step;
            int64_t next = first + count + p;
            for (int64_t t = 0; t < count; t += SB_ROWS) {
                if (t == 0) SB_FORM(sb_fetch)(&output, y, x, channel);
                if (t == SB_GROUP) SB_FORM(sb_fetch)(&layer->added, y, x, channel);
                if (t == 2 * SB_GROUP)
                    SB_FORM(sb_fetch)(&layer->input, next / across * step + layer->padding,
                                      next % across * step, channel);
                SB_FORM(sb_dot)(points + p * gap + SB_PLACE(t), filters, apart, inputs,
                                sums + (t * SB_POINTS + p) * SB_WIDTH);
            }
        }
        for (int64_t t = 0; t < count; t++)
            for (int lane = 0; lane < SB_WIDTH && channel + lane < layer->outputs; lane += SB_LANES)
                SB_FORM(sb_write_tile)(layer, (first + t) / across * step,
                                       (first + t) % across * step, step, channel + lane,
                                       sums + t * SB_POINTS * SB_WIDTH + lane);
    }
}
