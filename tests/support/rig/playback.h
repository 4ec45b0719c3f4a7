/* Recorded IQ as a radio receives it: filtered, shifted, and folded by the converter. */
#pragma once
#include "frontend.h"
#pragma GCC visibility push(hidden)

/* Add the scene's recordings to `count` samples from `start_s` on. `scale` is the amplitude of one milliwatt. */
void mix_recordings(Frontend *frontend, const Tuning *tuning, double start_s, float complex *sum, int count,
                    float scale);

/* Free all that playing has kept. */
void forget_recordings(Frontend *frontend);

#pragma GCC visibility pop
