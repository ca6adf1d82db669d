/* The sums that a mean and a covariance are made of. */

/* Add Σ d to `sums`, and Σ d dᵀ to at least the upper triangle of `products`, where d is a row less
 * `origin`. There are an even number of panels of channels. `scratch` holds SB_RUN rows, each with
 * one panel more, which keeps them out of each other's way in the processor's cache. */
SB_TARGET static void SB_FORM(sb_moments)(const float *rows, int64_t count, int64_t channels,
                                          const float *origin, double *sums, double *products,
                                          float *scratch) {
    enum { LINES = SB_LANES / 2 };
    int64_t gap = channels + SB_PANEL;
    for (; count > 0; count -= SB_RUN, rows += SB_RUN * channels) {
        int64_t run = count < SB_RUN ? count : SB_RUN;
        for (int64_t n = 0; n < run; n++)
            for (int64_t c = 0; c < channels; c += SB_LANES)
                SB_OP(storeu)(scratch + n * gap + c,
                              SB_OP(loadu)(rows + n * channels + c) - SB_OP(loadu)(origin + c));
        for (int64_t c = 0; c < channels; c += SB_LANES) {
            SB_VECTOR sum = SB_OP(setzero)();
            for (int64_t n = 0; n < run; n++) sum += SB_OP(loadu)(scratch + n * gap + c);
            for (int k = 0; k < SB_LANES; k++) sums[c + k] += sum[k];
        }
        const float *ahead = rows + run * channels;
        for (int64_t left = 0; left < channels; left += SB_WIDTH)
            for (int64_t top = 0; top < left + SB_WIDTH; top += LINES) {
                SB_VECTOR block[LINES][2];
                float values[LINES][SB_WIDTH];
                SB_UNROLLED for (int n = 0; n < LINES; n++)
                    block[n][0] = block[n][1] = SB_OP(setzero)();
                for (const float *row = scratch; row < scratch + run * gap; row += gap) {
                    __builtin_prefetch(ahead += 4, 0, 2);
                    SB_FORM(sb_multiply)(row + top, 1, LINES, row + left, row + left + SB_LANES,
                                         block);
                }
                SB_UNROLLED for (int n = 0; n < 2 * LINES; n++)
                    SB_OP(storeu)(values[n / 2] + n % 2 * SB_LANES, block[n / 2][n % 2]);
                for (int n = 0; n < LINES; n++)
                    for (int k = 0; k < SB_WIDTH; k++)
                        products[(top + n) * channels + left + k] += values[n][k];
            }
    }
}
