/* The hot loops of patch synthesis alone, on pictures of 6 channels and patches of 5×5. */
#include "distances.h"
#include "usage.h"

enum { PATCH = 5, CHANNELS = 6, LIST = 512 };

/* Measure `rows` rows of the patches at `count` places, a multiple of LIST. */
void distances(int path, const uint8_t *source, int width, int rows, const uint32_t *places,
               int count) {
    static uint8_t target[PATCH + 1][(LIST + PATCH) * CHANNELS];
    static uint16_t scales[SB_SLACK];
    static int32_t columns[LIST + SB_GROUP], out[LIST + SB_GROUP];
    sb_window window = {source, 0, 0, width * CHANNELS, sizeof target[0], rows, PATCH * CHANNELS,
                        CHANNELS, scales, scales};
    sb_distances measure = sb_choose_distances(path, &window);
    for (int i = 0; i < LIST; i++) columns[i] = i;
    for (int i = 0; i < count; i += LIST) measure(&window, target[0], columns, places + i, LIST, out);
}

/* Filter `height` rows of counts, which are 64 wider than the sums and start with 2 * PATCH
 * rows more. `room` takes four such rows. */
void usage(int path, const uint32_t *counts, int height, int width, uint32_t *room, float *out) {
    int stride = width + 64;
    for (int y = 0; y < height; y++) {
        sb_tent_down(path, counts + (y + 2 * PATCH) * stride, PATCH * stride, stride, room,
                     room + stride);
        sb_tent_along(path, room + stride, width, PATCH, room + 2 * stride, out + y * width);
    }
}
