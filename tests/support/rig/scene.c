#include "scene.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

Scene scene = {
    .adc_lsb = 0.5, .image_dbc = -35, .dc_dbfs = -40, .stale_ms = 3, .devices = 1, .seed = 1,
    .vanish = INFINITY, .vanish_end = INFINITY, .silent = INFINITY, .silent_end = INFINITY,
};

#define KEY(name) {#name, &scene.name}
static const struct {
    const char *name;
    double *value;
} keys[] = {
    KEY(offset_db), KEY(nf_db), KEY(adc_lsb), KEY(image_dbc), KEY(dc_dbfs), KEY(ppm_error),
    KEY(tune_ms), KEY(stale_ms), KEY(unlock_hz),
    KEY(vanish), KEY(vanish_end), KEY(vanish_every), KEY(silent), KEY(silent_end),
    KEY(epoch), KEY(devices), KEY(seed),
};

void die(const char *why, const char *what) {
    fprintf(stderr, "rig: %s: %s\n", why, what);
    _exit(70);
}

double now_s(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec * 1e-9 - scene.epoch;
}

/* When the radios were last pulled out, or minus infinity. */
static double last_unplugged_s(double at_s) {
    if (at_s < scene.vanish) return -INFINITY;
    return scene.vanish_every ? at_s - fmod(at_s - scene.vanish, scene.vanish_every) : scene.vanish;
}

unsigned devices_plugged(void) {
    double at_s = now_s();
    bool away = at_s >= scene.vanish && at_s - last_unplugged_s(at_s) < scene.vanish_end - scene.vanish;
    return away ? 0 : fmin(scene.devices, MOST_DEVICES);
}

bool unplugged_since(double then_s) { return last_unplugged_s(now_s()) > then_s; }

static void read_emitter(const char *line) {
    Emitter e = {.stop_s = INFINITY};
    int fields = sscanf(line, " emitter %lf %lf %lf %lf %lf %lf %lf", &e.center_hz, &e.bandwidth_hz, &e.dbm,
                        &e.on_ms, &e.period_ms, &e.start_s, &e.stop_s);
    if (fields < 3 || scene.emitter_count == MOST_EMITTERS) die("bad emitter", line);
    scene.emitters[scene.emitter_count++] = e;
}

static void read_line(const char *line) {
    char word[32];
    double value;
    int fields = sscanf(line, "%31s %lf", word, &value);
    if (fields < 1 || word[0] == '#') return;
    if (!strcmp(word, "emitter")) {
        read_emitter(line);
        return;
    }
    for (size_t i = 0; fields == 2 && i < sizeof keys / sizeof *keys; i++) {
        if (!strcmp(word, keys[i].name)) {
            *keys[i].value = value;
            return;
        }
    }
    die("bad scene line", line);
}

__attribute__((constructor)) static void load_scene(void) {
    const char *path = getenv("SDR_RIG_SCENE"), *log_path = getenv("SDR_RIG_LOG");
    FILE *file = path ? fopen(path, "r") : NULL;
    if (!file) die("cannot read SDR_RIG_SCENE", path ? path : "unset");
    scene.offset_db = model.offset_db;
    scene.nf_db = model.nf_db;
    scene.tune_ms = model.tune_ms;
    char line[512];
    while (fgets(line, sizeof line, file)) read_line(line);
    fclose(file);
    if (!scene.epoch) scene.epoch = now_s();
    if (log_path && (scene.log = fopen(log_path, "a"))) setlinebuf(scene.log);
}
