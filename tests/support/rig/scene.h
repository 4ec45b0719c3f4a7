/* The scene file: what is on the air, how the radio is made, and when it misbehaves. README.md lists the keys. */
#pragma once
#include <stdbool.h>
#include <stdio.h>
/* Both emulated radios can be loaded in one process, and must not share these names. */
#pragma GCC visibility push(hidden)

enum { MOST_EMITTERS = 256, MOST_DEVICES = 4 };

typedef struct {
    double center_hz, bandwidth_hz, dbm;
    double on_ms, period_ms, start_s, stop_s;
} Emitter;

/* What differs between the kinds of radio. Each library defines `model`. */
typedef struct {
    double offset_db, nf_db, tune_ms;
    double zero_code; /* the converter's output for no signal */
    bool twos_complement;
} Model;

typedef struct {
    double offset_db, nf_db, adc_lsb, image_dbc, dc_dbfs, ppm_error;
    double tune_ms, stale_ms, unlock_hz;
    double vanish, vanish_end, vanish_every, silent, silent_end;
    double epoch, devices, seed;
    Emitter emitters[MOST_EMITTERS];
    int emitter_count;
    FILE *log;
} Scene;

extern const Model model;
extern Scene scene;

double now_s(void);
unsigned devices_plugged(void);
bool unplugged_since(double then_s);
void die(const char *why, const char *what);

#pragma GCC visibility pop
