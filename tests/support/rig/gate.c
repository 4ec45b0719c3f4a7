#include "gate.h"

#include <math.h>

Gate gate_of(const Emitter *e, double start_s, int count, double rate_hz) {
    Gate gate = {start_s, rate_hz, fmax(start_s, e->start_s), fmin(start_s + count / rate_hz, e->stop_s)};
    gate.period_s = e->period_ms > 0 ? e->period_ms / 1e3 : 1e9;
    gate.on_s = e->period_ms > 0 ? e->on_ms / 1e3 : 1e9;
    gate.rise_s = gate.begin_s - fmod(gate.begin_s - e->start_s, gate.period_s);
    return gate;
}

bool next_run(Gate *gate) {
    while (gate->begin_s < gate->end_s && gate->rise_s < gate->end_s) {
        gate->first = lround((fmax(gate->rise_s, gate->begin_s) - gate->start_s) * gate->rate_hz);
        gate->stop = lround((fmin(gate->rise_s + gate->on_s, gate->end_s) - gate->start_s) * gate->rate_hz);
        gate->rise_s += gate->period_s;
        if (gate->first < gate->stop) return true;
    }
    return false;
}
