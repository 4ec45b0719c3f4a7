/* A recording is played in pieces, by overlap-add. A piece is a burst, or a stretch of a loop that fades into the next.
 *
 * Take a piece with the FFT X[k] in bins of df, at an offset D from the tuning, that starts tau after sample n0.
 * At the radio's rate R, and with the filter's amplitude response H, its samples are
 *
 *     y[n0 + i] = exp(j 2 pi D (n0 + i) / R) sum over k of X[k] H(D + k df) exp(j 2 pi k df (i / R - tau)).
 *
 * The sum is an inverse FFT of R / df bins, in which the bins beyond half the rate fold. It depends on the time alone,
 * so a recording runs on across retunes and lost samples.
 */
#include "playback.h"

#include <fftw3.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "filter.h"
#include "gate.h"

/* A loop's piece is a whole number of samples at 64/7 MS/s, and at every multiple of 8 kS/s. */
#define PIECE_S 875e-6
/* The fade keeps a piece's spectrum within about 0.3 MHz of the recording's. */
#define FADE_S 10e-6
/* In this silence at each end of a piece, an RTL-SDR's filter of the 14th order rings down by 100 dB. */
#define MARGIN_S 15e-6
/* A burst may start in each of LTE's subframes. */
#define SLOT_S 1e-3
/* What the filter takes this far under the thermal noise in the span is left out. It would add 0.004 dB. */
#define NEGLIGIBLE_DB 30
enum { KEPT_PIECES = 4, SPIN_BLOCK = 64 };

/* One recording in one radio. */
struct Voice {
    const Recording *recording;
    long size, piece_count;  /* the samples in a piece, and the different pieces */
    float complex **spectra; /* each piece's FFT from the lowest frequency up, once it has been needed */
    fftwf_plan forward, inverse;

    double offset_hz, rate_hz, filter_hz; /* all that follows holds for this tuning */
    long out_size, low, high;             /* the radio's samples in a piece, and the bins that pass its filter */
    float *gains;
    float complex *lines, *bins;
    struct {
        long serial;
        bool valid;
        float complex *samples;
    } kept[KEPT_PIECES];
};

/* Each radio has a thread, and FFTW's planner may be used by only one at a time. */
static pthread_mutex_t planner_lock = PTHREAD_MUTEX_INITIALIZER;

static void *zeros(size_t bytes) {
    void *memory = fftwf_malloc(bytes);
    if (!memory) die("out of memory", "a recording");
    return memset(memory, 0, bytes);
}

/* Replace a plan. A size of 0 leaves none. */
static void replan(fftwf_plan *plan, long size, float complex *in, float complex *out, int sign) {
    pthread_mutex_lock(&planner_lock);
    if (*plan) fftwf_destroy_plan(*plan);
    *plan = size ? fftwf_plan_dft_1d(size, in, out, sign, FFTW_ESTIMATE) : NULL;
    pthread_mutex_unlock(&planner_lock);
}

static long modulo(long value, long period) { return (value % period + period) % period; }

static double complex phasor(double turns) { return cexp(2 * M_PI * I * (turns - floor(turns))); }

/* Multiply x[i] by exp(j 2 pi (turns + i step)). Most of the time outside FFTW goes here, and AVX2 saves most of it. */
#ifdef __x86_64__
__attribute__((target_clones("avx2", "default")))
#endif
static void spin(float complex *x, long count, double turns, double step) {
    float complex fine[SPIN_BLOCK];
    double complex coarse = phasor(turns), small = phasor(step), stride = 1;
    for (int i = 0; i < SPIN_BLOCK; i++, stride *= small) fine[i] = stride;
    for (long at = 0; at < count; at += SPIN_BLOCK, coarse *= stride) {
        float complex base = coarse;
        int run = count - at < SPIN_BLOCK ? count - at : SPIN_BLOCK;
        for (int i = 0; i < run; i++) x[at + i] *= base * fine[i];
    }
}

/* The pieces */

static long margin(const Recording *r) { return MARGIN_S * r->rate_hz; }
static long fade(const Recording *r) { return ceil(FADE_S * r->rate_hz); }

static Voice *new_voice(const Recording *r) {
    Voice *v = zeros(sizeof *v);
    v->recording = r;
    v->size = r->burst_samples ? r->burst_samples : lround(PIECE_S * r->rate_hz);
    if (v->size > r->count || v->size < SPIN_BLOCK) die("bad recording", "it is too short, or its rate too low");
    long hop = v->size - 2 * margin(r) - fade(r);
    v->piece_count = r->burst_samples ? r->count / v->size : (r->count + hop - 1) / hop;
    v->spectra = zeros(v->piece_count * sizeof *v->spectra);
    v->gains = zeros(v->size * sizeof *v->gains);
    v->lines = zeros(v->size * sizeof *v->lines);
    replan(&v->forward, v->size, v->lines, v->lines, FFTW_FORWARD);
    return v;
}

/* The sample of an endless loop at which the piece with this serial number starts to fade in. */
static long boundary(const Voice *v, long serial) {
    long piece = modulo(serial, v->piece_count), count = v->recording->count;
    return (serial - piece) / v->piece_count * count + piece * count / v->piece_count;
}

static void cut_from_loop(const Voice *v, long piece, float complex *out) {
    const Recording *r = v->recording;
    long first = boundary(v, piece), length = boundary(v, piece + 1) - first, fading = fade(r);
    memset(out, 0, v->size * sizeof *out);
    out += margin(r);
    for (long i = 0; i < length + fading; i++) out[i] = r->samples[first + i - (first + i < r->count ? 0 : r->count)];
    for (long i = 0; i < fading; i++) {
        float rise = (1 - cos(M_PI * (i + 0.5) / fading)) / 2;
        out[i] *= rise;
        out[length + i] *= 1 - rise;
    }
}

static const float complex *spectrum_of(Voice *v, long piece) {
    if (v->spectra[piece]) return v->spectra[piece];
    if (v->recording->burst_samples)
        memcpy(v->lines, v->recording->samples + piece * v->size, v->size * sizeof *v->lines);
    else
        cut_from_loop(v, piece, v->lines);
    fftwf_execute(v->forward);
    float complex *spectrum = zeros(v->size * sizeof *spectrum);
    long half = v->size / 2;
    memcpy(spectrum, v->lines + v->size - half, half * sizeof *spectrum);
    memcpy(spectrum + half, v->lines, (v->size - half) * sizeof *spectrum);
    return v->spectra[piece] = spectrum;
}

/* The radio */

static void resize_output(Voice *v, long size) {
    v->out_size = size;
    fftwf_free(v->bins);
    v->bins = size ? zeros(size * sizeof *v->bins) : NULL;
    for (int i = 0; i < KEPT_PIECES; i++) {
        fftwf_free(v->kept[i].samples);
        v->kept[i].samples = size ? zeros(size * sizeof *v->bins) : NULL;
    }
    replan(&v->inverse, size, v->bins, v->kept[0].samples, FFTW_BACKWARD);
}

static void tune(Voice *v, double offset_hz, const Tuning *tuning) {
    if (v->offset_hz == offset_hz && v->rate_hz == tuning->rate_hz && v->filter_hz == tuning->filter_hz) return;
    v->offset_hz = offset_hz, v->rate_hz = tuning->rate_hz, v->filter_hz = tuning->filter_hz;
    double bin_hz = v->recording->rate_hz / v->size, lowest_hz = offset_hz - v->size / 2 * bin_hz;
    long out_size = fmax(1, round(tuning->rate_hz / bin_hz));
    if (out_size != v->out_size) resize_output(v, out_size);
    for (int i = 0; i < KEPT_PIECES; i++) v->kept[i].valid = false;

    int order = scene.filter_order;
    double stopband_db = fmax(0, v->recording->emitter.dbm - thermal_dbm(tuning->rate_hz)) + NEGLIGIBLE_DB;
    double reach_hz = tuning->filter_hz / 2 * pow(10, stopband_db / 20 / order);
    v->low = fmin(v->size, fmax(0, (-reach_hz - lowest_hz) / bin_hz));
    v->high = fmin(v->size, fmax(0, (reach_hz - lowest_hz) / bin_hz));
    float width_hz = tuning->filter_hz, level = pow(10, v->recording->emitter.dbm / 20) / v->size, *gains = v->gains;
    for (int k = v->low, high = v->high; k < high; k++)
        gains[k] = level * sqrtf(response(lowest_hz + k * bin_hz, width_hz, order));
}

/* Work out y, of which `first` is n0 and `late` is tau in samples. */
static void render(Voice *v, long piece, long first, double late, float complex *out) {
    const float complex *spectrum = spectrum_of(v, piece);
    long size = v->out_size, count = v->high - v->low, lowest = v->low - v->size / 2;
    for (long k = 0; k < count; k++) v->lines[k] = spectrum[v->low + k] * v->gains[v->low + k];
    if (late) spin(v->lines, count, -lowest * late / size, -late / size);

    double step = v->offset_hz / v->rate_hz;
    long shift = lround(step * size);
    memset(v->bins, 0, size * sizeof *v->bins);
    for (long k = 0, at = modulo(lowest + shift, size); k < count; k += size - at, at = 0) {
        long run = count - k < size - at ? count - k : size - at;
        for (long i = 0; i < run; i++) v->bins[at + i] += v->lines[k + i];
    }
    fftwf_execute_dft(v->inverse, v->bins, out);
    spin(out, size, step * first, step - (double)shift / size);
}

/* Some of the radio's samples, of which `sum[0]` has the index `first` since second 0. */
typedef struct {
    float complex *sum;
    long first, count;
    float scale;
} Run;

/* Add what falls in the run of a piece that starts at the radio's sample `place`. */
static void mix_piece(Voice *v, long serial, long piece, double place, Run run) {
    long first = floor(place), from = fmax(first, run.first), to = fmin(first + v->out_size, run.first + run.count);
    if (from >= to) return;
    typeof(*v->kept) *kept = &v->kept[modulo(serial, KEPT_PIECES)];
    if (!kept->valid || kept->serial != serial) render(v, piece, first, place - first, kept->samples);
    kept->serial = serial, kept->valid = true;
    for (long n = from; n < to; n++) run.sum[n - run.first] += run.scale * kept->samples[n - first];
}

static void mix_loop(Voice *v, Run run) {
    const Recording *r = v->recording;
    double origin = r->emitter.start_s * v->rate_hz, ratio = v->rate_hz / r->rate_hz;
    double hop = ratio * r->count / v->piece_count;
    long last = floor((run.first + run.count - origin) / hop) + 1;
    for (long serial = floor((run.first - v->out_size - origin) / hop); serial <= last; serial++)
        mix_piece(v, serial, modulo(serial, v->piece_count), origin + (boundary(v, serial) - margin(r)) * ratio, run);
}

/* A random number that depends only on its arguments and the seed. The mixing is SplitMix64's. */
static uint64_t hash(long index, long slot) {
    uint64_t z = (((uint64_t)scene.seed * MOST_RECORDINGS + index) << 40 ^ slot) * 0x9e3779b97f4a7c15u;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9u;
    z = (z ^ z >> 27) * 0x94d049bb133111ebu;
    return z ^ z >> 31;
}

static void mix_bursts(Voice *v, Run run) {
    const Emitter *e = &v->recording->emitter;
    long slot = fmax(0, floor(((run.first - v->out_size) / v->rate_hz - e->start_s) / SLOT_S));
    double end_s = fmin((run.first + run.count + 1) / v->rate_hz, e->stop_s);
    for (; e->start_s + slot * SLOT_S < end_s; slot++) {
        uint64_t random = hash(v->recording - scene.recordings, slot);
        double place = round((e->start_s + slot * SLOT_S) * v->rate_hz);
        bool due = e->period_ms <= 0 || fmod(slot, e->period_ms) < e->on_ms;
        if (due && (random >> 32) < v->recording->share * 0x1p32)
            mix_piece(v, slot, (uint32_t)random % v->piece_count, place, run);
    }
}

void mix_recordings(Frontend *frontend, const Tuning *tuning, double start_s, float complex *sum, int count,
                    float scale) {
    long first = lround(start_s * tuning->rate_hz);
    for (int i = 0; i < scene.recording_count; i++) {
        const Recording *r = &scene.recordings[i];
        Voice *v = frontend->voices[i] ? frontend->voices[i] : (frontend->voices[i] = new_voice(r));
        tune(v, r->emitter.center_hz - true_center_hz(tuning), tuning);
        if (v->low >= v->high) continue;
        if (r->burst_samples)
            mix_bursts(v, (Run){sum, first, count, scale});
        else
            for (Gate gate = gate_of(&r->emitter, start_s, count, tuning->rate_hz); next_run(&gate);)
                mix_loop(v, (Run){sum + gate.first, first + gate.first, gate.stop - gate.first, scale});
    }
}

void forget_recordings(Frontend *frontend) {
    for (int i = 0; i < MOST_RECORDINGS; i++) {
        Voice *v = frontend->voices[i];
        if (!v) continue;
        resize_output(v, 0);
        replan(&v->forward, 0, NULL, NULL, 0);
        for (long piece = 0; piece < v->piece_count; piece++) fftwf_free(v->spectra[piece]);
        fftwf_free(v->spectra), fftwf_free(v->gains), fftwf_free(v->lines), fftwf_free(v);
        frontend->voices[i] = NULL;
    }
}
