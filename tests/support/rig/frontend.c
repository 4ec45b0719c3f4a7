#include "frontend.h"

#include <fftw3.h>
#include <math.h>
#include <string.h>

#include "filter.h"
#include "gate.h"
#include "playback.h"

/* The loop's length is odd, so that FFT frames of a power of two slide along it instead of repeating. */
enum { LOOP = 196875, PHASES = 4096, FULL_SCALE = 128 };
/* The layers. Zero and up are single emitters that come and go. */
enum { STEADY_EMITTERS = -1, THERMAL_NOISE = -2, CONVERTER_NOISE = -3 };

static float complex phasors[PHASES];
static fftwf_plan inverse_fft;

__attribute__((constructor)) static void prepare(void) {
    for (int i = 0; i < PHASES; i++) phasors[i] = cexp(2 * M_PI * I * i / PHASES);
    float complex *scratch = fftwf_alloc_complex(LOOP);
    inverse_fft = fftwf_plan_dft_1d(LOOP, scratch, scratch, FFTW_BACKWARD, FFTW_ESTIMATE);
    fftwf_free(scratch);
}

static double amplitude(double db) { return pow(10, db / 20); }

static uint32_t draw(Frontend *frontend) {
    frontend->random = frontend->random * 6364136223846793005u + 1442695040888963407u;
    return frontend->random >> 32;
}

static bool comes_and_goes(const Emitter *e) { return e->period_ms > 0 || e->start_s > 0 || e->stop_s < INFINITY; }

static bool is_heard(int layer, int index, double center_hz, const Tuning *tuning) {
    const Emitter *e = &scene.emitters[index];
    bool belongs = layer == STEADY_EMITTERS ? !comes_and_goes(e) : layer == index;
    return belongs && fabs(e->center_hz - center_hz) < tuning->rate_hz + e->bandwidth_hz / 2;
}

double thermal_dbm(double width_hz) { return -174 + scene.nf_db + 10 * log10(width_hz); }

double true_center_hz(const Tuning *tuning) { return tuning->center_hz * (1 + (scene.ppm_error - tuning->ppm) * 1e-6); }

/* Add an emitter's milliwatts to its bins. What gets past the filter beyond half the rate aliases. */
static void add_power(float complex *bins, const Emitter *e, double center_hz, double rate_hz, double filter_hz) {
    double bin_hz = rate_hz / LOOP;
    long count = fmax(1, round(e->bandwidth_hz / bin_hz));
    long first = lround((e->center_hz - center_hz) / bin_hz - (count - 1) / 2.0);
    float milliwatts = pow(10, e->dbm / 10) / count;
    for (long k = first < -LOOP ? -LOOP : first; k < first + count && k < LOOP; k++)
        bins[k < 0 ? k + LOOP : k] += milliwatts * response(k * bin_hz, filter_hz, scene.filter_order);
}

/* First the power in each bin, then a random phase for it. The result is in square roots of a milliwatt. */
static void render(Frontend *frontend, float complex *loop, int layer, double center_hz, const Tuning *tuning) {
    double rate_hz = tuning->rate_hz;
    memset(loop, 0, LOOP * sizeof *loop);
    if (layer == CONVERTER_NOISE) add_power(loop, &(Emitter){.bandwidth_hz = rate_hz}, 0, rate_hz, INFINITY);
    if (layer == THERMAL_NOISE) {
        Emitter noise = {.bandwidth_hz = rate_hz, .dbm = thermal_dbm(rate_hz)};
        add_power(loop, &noise, 0, rate_hz, tuning->filter_hz);
    }
    for (int i = 0; i < scene.emitter_count; i++)
        if (is_heard(layer, i, center_hz, tuning))
            add_power(loop, &scene.emitters[i], center_hz, rate_hz, tuning->filter_hz);
    for (int k = 0; k < LOOP; k++)
        if (crealf(loop[k])) loop[k] = sqrtf(crealf(loop[k])) * phasors[draw(frontend) >> 20];
    fftwf_execute_dft(inverse_fft, loop, loop);
}

/* A layer's loop, from the cache if it is there. NULL when nothing of it is in view. */
static const float complex *loop_of(Frontend *frontend, int layer, const Tuning *tuning) {
    bool is_noise = layer < STEADY_EMITTERS, heard = is_noise;
    double center_hz = is_noise ? 0 : true_center_hz(tuning);
    for (int i = 0; !heard && i < scene.emitter_count; i++) heard = is_heard(layer, i, center_hz, tuning);
    if (!heard) return NULL;

    double key[4] = {layer, center_hz, tuning->rate_hz, tuning->filter_hz};
    Layer *oldest = frontend->cache;
    for (Layer *cached = frontend->cache; cached < frontend->cache + CACHED_LAYERS; cached++) {
        if (cached->samples && !memcmp(cached->key, key, sizeof key)) {
            cached->last_use = ++frontend->cache_uses;
            return cached->samples;
        }
        if (cached->last_use < oldest->last_use) oldest = cached;
    }
    if (!oldest->samples) oldest->samples = fftwf_alloc_complex(LOOP);
    if (!oldest->samples) die("out of memory", "the cache of layers");
    render(frontend, oldest->samples, layer, center_hz, tuning);
    memcpy(oldest->key, key, sizeof key);
    oldest->last_use = ++frontend->cache_uses;
    return oldest->samples;
}

static void mix(float complex *restrict sum, const float complex *restrict loop, uint64_t at, int count, float scale) {
    while (loop && count > 0) {
        at %= LOOP;
        int run = fmin(count, LOOP - at);
        for (int i = 0; i < run; i++) sum[i] += scale * loop[at + i];
        sum += run;
        at += run;
        count -= run;
    }
}

static void mix_bursts(Frontend *frontend, const Tuning *tuning, int index, double start_s, float complex *sum,
                       int count, float scale) {
    const Emitter *e = &scene.emitters[index];
    if (!comes_and_goes(e)) return;
    for (Gate gate = gate_of(e, start_s, count, tuning->rate_hz); next_run(&gate);)
        mix(sum + gate.first, loop_of(frontend, index, tuning), frontend->position + gate.first, gate.stop - gate.first,
            scale);
}

/* Crude: it steers towards -15 dBFS with a time constant of 20 ms. */
static void steer_agc(Frontend *frontend, const float *parts, int count, double rate_hz) {
    float energy = 1e-9;
    for (int i = 0; i < 2 * count; i++) energy += parts[i] * parts[i];
    double excess_db = 10 * log10(energy / count / (FULL_SCALE * FULL_SCALE)) + 15;
    frontend->agc_db = fmin(49.6, fmax(0, frontend->agc_db - excess_db * fmin(1, count / rate_hz / 0.02)));
}

/* A difference in gain between I and Q makes the image. */
static void quantise(const float *restrict parts, uint8_t *restrict out, int count) {
    float skew = amplitude(scene.image_dbc);
    float offset = FULL_SCALE * amplitude(scene.dc_dbfs) / M_SQRT2 + model.zero_code + 0.5;
    uint8_t sign_bit = model.twos_complement ? 0x80 : 0;
    for (int i = 0; i < 2 * count; i++) {
        float code = parts[i] * (i & 1 ? 1 - skew : 1 + skew) + offset;
        out[i] = (int)(code < 0 ? 0 : code > 255 ? 255 : code) ^ sign_bit;
    }
}

void digitise(Frontend *frontend, const Tuning *tuning, double start_s, uint8_t *out, int count) {
    float complex sum[CHUNK_SAMPLES] = {0};
    float scale = FULL_SCALE * amplitude((tuning->agc ? frontend->agc_db : tuning->gain_db) + scene.offset_db);
    /* The noise is read from random places in its loop, so it never repeats. */
    mix(sum, loop_of(frontend, THERMAL_NOISE, tuning), draw(frontend), count, scale);
    mix(sum, loop_of(frontend, CONVERTER_NOISE, tuning), draw(frontend), count, scene.adc_lsb * M_SQRT2);
    mix(sum, loop_of(frontend, STEADY_EMITTERS, tuning), frontend->position, count, scale);
    for (int i = 0; i < scene.emitter_count; i++) mix_bursts(frontend, tuning, i, start_s, sum, count, scale);
    mix_recordings(frontend, tuning, start_s, sum, count, scale);
    if (tuning->agc) steer_agc(frontend, (float *)sum, count, tuning->rate_hz);
    quantise((float *)sum, out, count);
    frontend->position += count;
}
