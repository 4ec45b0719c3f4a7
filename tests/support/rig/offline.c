/* The front end with no driver and no clock, for offline.py. It holds one scene at a time. */
#include <fftw3.h>
#include <math.h>

#include "playback.h"

/* The scene gives the offset and the noise figure. The samples are signed, as SoapySDR gives them for both radios. */
const Model model = {.zero_code = 128, .twos_complement = true};

static Frontend frontend;

void offline_open(const char *path) {
    load_scene(path);
    frontend.random = scene.seed;
}

void offline_close(void) {
    forget_recordings(&frontend);
    for (int i = 0; i < CACHED_LAYERS; i++) fftwf_free(frontend.cache[i].samples);
    frontend = (Frontend){0};
    unload_scene();
}

/* Write `count` samples, of which the first has the index `first` since second 0. */
void offline_receive(double center_hz, double rate_hz, double filter_hz, double gain_db, long first, long count,
                     uint8_t *out) {
    Tuning tuning = {center_hz, rate_hz, filter_hz, gain_db};
    for (long at = 0; at < count; at += CHUNK_SAMPLES)
        digitise(&frontend, &tuning, (first + at) / rate_hz, out + 2 * at, fmin(CHUNK_SAMPLES, count - at));
}
