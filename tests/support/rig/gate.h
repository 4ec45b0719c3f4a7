/* The runs of samples in which an emitter is on. */
#pragma once
#include "scene.h"
#pragma GCC visibility push(hidden)

typedef struct {
    double start_s, rate_hz, begin_s, end_s, rise_s, on_s, period_s;
    long first, stop; /* the current run, counted from the sample at `start_s` */
} Gate;

/* The gate over `count` samples from `start_s` on. It stands before its first run. */
Gate gate_of(const Emitter *e, double start_s, int count, double rate_hz);

/* Move to the next run. False once there is none. */
bool next_run(Gate *gate);

#pragma GCC visibility pop
