#include "radio.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

static Radio radios[MOST_DEVICES];
static pthread_mutex_t changes_lock = PTHREAD_MUTEX_INITIALIZER;

__attribute__((constructor)) static void start(void) {
    load_scene(getenv("SDR_RIG_SCENE"));
    const char *log_path = getenv("SDR_RIG_LOG");
    if (log_path && (scene.log = fopen(log_path, "a"))) setlinebuf(scene.log);
}

Radio *claim(unsigned index, Tuning initial) {
    if (index >= devices_plugged() || radios[index].claimed) return NULL;
    Radio *radio = &radios[index];
    radio->index = index;
    radio->claimed = true;
    radio->opened_s = now_s();
    radio->wanted = initial;
    radio->changes[0] = (Change){.tuning = initial};
    radio->change_count = 1;
    radio->frontend.random += scene.seed + index;
    return radio;
}

bool is_lost(const Radio *radio) { return unplugged_since(radio->opened_s); }

int apply(Radio *radio, double ms) {
    if (is_lost(radio)) return -1;
    usleep(ms * 1e3);
    Tuning t = radio->wanted;
    pthread_mutex_lock(&changes_lock);
    radio->changes[radio->change_count++ % KEPT_CHANGES] = (Change){now_s() + scene.stale_ms / 1e3, t};
    pthread_mutex_unlock(&changes_lock);
    if (scene.log)
        fprintf(scene.log, "t=%.4f device=%d hz=%.0f rate=%.0f filter=%.0f gain=%.1f ppm=%.0f agc=%d bias=%d\n",
                now_s(), radio->index, t.center_hz, t.rate_hz, t.filter_hz, t.gain_db, t.ppm, t.agc, t.bias);
    return 0;
}

static bool await_buffer(Radio *radio, int samples, int queue) {
    while (radio->running && !is_lost(radio)) {
        double at_s = now_s(), buffer_s = samples / radio->wanted.rate_hz;
        if (at_s >= scene.silent && at_s < scene.silent_end) radio->next_sample_s = at_s;
        if (at_s - radio->next_sample_s > (queue + 1) * buffer_s) radio->next_sample_s = at_s - queue * buffer_s;
        double left_s = radio->next_sample_s + buffer_s - at_s;
        if (left_s <= 0) return true;
        usleep(1 + 1e6 * fmin(left_s, 0.001));
    }
    return false;
}

/* The tuning in force for the next sample, and until when it holds. */
static Tuning in_force(Radio *radio, double *until_s) {
    *until_s = INFINITY;
    pthread_mutex_lock(&changes_lock);
    uint64_t i = radio->change_count - 1;
    for (; i && radio->change_count - i < KEPT_CHANGES; i--) {
        double from_s = radio->changes[i % KEPT_CHANGES].from_s;
        if (from_s <= radio->next_sample_s) break;
        *until_s = from_s;
    }
    Tuning tuning = radio->changes[i % KEPT_CHANGES].tuning;
    pthread_mutex_unlock(&changes_lock);
    return tuning;
}

bool capture(Radio *radio, uint8_t *out, int samples, int queue) {
    if (!await_buffer(radio, samples, queue)) return false;
    while (samples > 0) {
        double until_s;
        Tuning tuning = in_force(radio, &until_s);
        int count = fmin(fmin(samples, CHUNK_SAMPLES), 1 + (until_s - radio->next_sample_s) * tuning.rate_hz);
        digitise(&radio->frontend, &tuning, radio->next_sample_s, out, count);
        /* Counting in whole samples keeps rounding from adding up until a recording slips by one. */
        radio->next_sample_s = (lround(radio->next_sample_s * tuning.rate_hz) + count) / tuning.rate_hz;
        out += 2 * count;
        samples -= count;
    }
    return true;
}
