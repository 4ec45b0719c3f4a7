/* From the air to 8-bit samples: filter, noise, gain, IQ image, DC offset and clipping. */
#pragma once
#include <complex.h>
#include <stdbool.h>
#include <stdint.h>

#include "scene.h"
#pragma GCC visibility push(hidden)

enum { CHUNK_SAMPLES = 4096, CACHED_LAYERS = 64 };

typedef struct {
    double center_hz, rate_hz, filter_hz, gain_db, ppm;
    bool agc, bias;
} Tuning;

/* Some of the signal, as a loop that plays without a seam. */
typedef struct {
    double key[4];
    float complex *samples;
    uint64_t last_use;
} Layer;

typedef struct Voice Voice;

typedef struct {
    Layer cache[CACHED_LAYERS];
    Voice *voices[MOST_RECORDINGS];
    uint64_t cache_uses, random, position;
    double agc_db;
} Frontend;

/* The noise of the radio in this width, referred to its input. */
double thermal_dbm(double width_hz);

/* Where the radio really is, with its tuning error. */
double true_center_hz(const Tuning *tuning);

/* Write `count` samples, CHUNK_SAMPLES at most, of which the first is taken at `start_s`. */
void digitise(Frontend *frontend, const Tuning *tuning, double start_s, uint8_t *out, int count);

#pragma GCC visibility pop
