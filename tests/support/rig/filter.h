/* The channel filter: Butterworth in magnitude, with no phase. */
#pragma once

enum { HIGHEST_ORDER = 31 };

/* The power response, 1 / (1 + (2 offset / width)^(2 order)). It has no branch, so that a loop over it vectorises. */
static inline float response(float offset_hz, float width_hz, int order) {
    float square = 2 * offset_hz / width_hz, power = 1;
    for (int bit = 1; bit <= HIGHEST_ORDER; bit *= 2) {
        square *= square;
        power *= order & bit ? square : 1;
    }
    return 1 / (1 + power);
}
