/* The scene file: what is on the air, how the radio is made, and when it misbehaves. README.md lists the keys. */
#pragma once
#include <complex.h>
#include <stdbool.h>
#include <stdio.h>
/* Both emulated radios can be loaded in one process, and must not share these names. */
#pragma GCC visibility push(hidden)

enum { MOST_EMITTERS = 256, MOST_RECORDINGS = 32, MOST_DEVICES = 4 };

typedef struct {
    double center_hz, bandwidth_hz, dbm;
    double on_ms, period_ms, start_s, stop_s;
} Emitter;

/* An emitter that plays a file: as a loop, or as bursts of `burst_samples` each. */
typedef struct {
    Emitter emitter;
    double rate_hz, share;
    long burst_samples, count;
    const float complex *samples;
} Recording;

/* What differs between the kinds of radio. Each library defines `model`. */
typedef struct {
    double offset_db, nf_db, tune_ms;
    double zero_code; /* the converter's output for no signal */
    bool twos_complement;
} Model;

typedef struct {
    double offset_db, nf_db, adc_lsb, image_dbc, dc_dbfs, ppm_error, filter_order;
    double tune_ms, stale_ms, unlock_hz;
    double vanish, vanish_end, vanish_every, silent, silent_end;
    double epoch, devices, seed;
    Emitter emitters[MOST_EMITTERS];
    Recording recordings[MOST_RECORDINGS];
    int emitter_count, recording_count;
    FILE *log;
} Scene;

extern const Model model;
extern Scene scene;

void load_scene(const char *path);
void unload_scene(void);
double now_s(void);
unsigned devices_plugged(void);
bool unplugged_since(double then_s);
void die(const char *why, const char *what);

#pragma GCC visibility pop
