/* A convolution by its definition, for any side and stride. A part is a stretch of one row. */

/* Copy `count` pixels of the padded input, from (y, left) on. */
SB_TARGET static void SB_FORM(sb_copy_line)(const sb_layer *layer, int64_t y, int64_t left,
                                            int64_t count, float *line) {
    const sb_picture *input = &layer->input;
    y = sb_source(y, input->height, layer->reflects);
    for (int64_t at = left, run; at < left + count; at += run, line += run * input->channels) {
        int64_t x = sb_source(at, input->width, layer->reflects);
        int64_t end = left + count < input->width ? left + count : input->width;
        run = at < 0 || at >= end || input->enlarged ? 1 : end - at;
        if ((y | x) < 0) memset(line, 0, run * input->channels * sizeof *line);
        else memcpy(line, sb_pixel(input, y, x), run * input->channels * sizeof *line);
    }
}

/* SB_ROWS pixels × two vectors of channels. Along a line, taps and channels make one run. */
SB_TARGET static void SB_FORM(sb_filter)(const sb_layer *layer, const float *lines, int64_t length,
                                         int64_t channel, SB_VECTOR result[SB_ROWS][2]) {
    int64_t run = layer->side * layer->input.channels, gap = layer->stride * layer->input.channels;
    int64_t apart = SB_FORM(sb_apart)(layer, channel, layer->side * run * SB_PANEL);
    const float *filters = layer->filters + channel * layer->side * run;
    SB_VECTOR sums[SB_ROWS][2];
    SB_UNROLLED for (int n = 0; n < SB_ROWS; n++) sums[n][0] = sums[n][1] = SB_OP(setzero)();
    for (int line = 0; line < layer->side; line++, lines += length)
        for (const float *at = lines; at < lines + run; at++, filters += SB_PANEL)
            SB_FORM(sb_multiply)(at, gap, SB_ROWS, filters, filters + apart, sums);
    SB_UNROLLED for (int n = 0; n < SB_ROWS; n++)
        result[n][0] = sums[n][0], result[n][1] = sums[n][1];
}

/* `scratch` holds `side` lines of `count * stride + side` pixels. */
SB_TARGET static void SB_FORM(sb_direct)(const sb_layer *shared, int64_t part, int64_t count,
                                         float *scratch) {
    /* No write can change a copy, so its fields stay in registers. */
    const sb_layer copy = *shared, *layer = &copy;
    int64_t across = (layer->width + count - 1) / count, y = part / across;
    int64_t left = part % across * count, stride = layer->stride;
    while (left + count - SB_ROWS >= layer->width) count -= SB_ROWS;
    int64_t pixels = (count - 1) * stride + layer->side, length = pixels * layer->input.channels;
    for (int line = 0; line < layer->side; line++)
        SB_FORM(sb_copy_line)(shared, y * stride - layer->padding + line,
                              left * stride - layer->padding, pixels, scratch + line * length);
    for (int64_t x = 0; x < count; x += SB_ROWS)
        for (int64_t channel = 0; channel < layer->outputs; channel += SB_WIDTH) {
            SB_VECTOR sums[SB_ROWS][2];
            SB_FORM(sb_filter)(shared, scratch + x * stride * layer->input.channels, length,
                               channel, sums);
            for (int n = 0; n < SB_ROWS; n++)
                for (int k = 0; k < 2 && channel + k * SB_LANES < layer->outputs; k++)
                    SB_FORM(sb_write)(layer, y, left + x + n, channel + k * SB_LANES, sums[n][k]);
        }
}
