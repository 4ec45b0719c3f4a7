#include "scene.h"

#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "filter.h"

Scene scene;
static const Scene defaults = {
    .adc_lsb = 0.5, .image_dbc = -35, .dc_dbfs = -40, .filter_order = 8, .stale_ms = 3, .devices = 1, .seed = 1,
    .vanish = INFINITY, .vanish_end = INFINITY, .silent = INFINITY, .silent_end = INFINITY,
};

#define KEY(name) {#name, &scene.name}
static const struct {
    const char *name;
    double *value;
} keys[] = {
    KEY(offset_db), KEY(nf_db), KEY(adc_lsb), KEY(image_dbc), KEY(dc_dbfs), KEY(ppm_error), KEY(filter_order),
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

static void read_recording(const char *line) {
    Recording r = {0};
    Emitter *e = &r.emitter;
    char path[PATH_MAX];
    int fields = sscanf(line, " recording %lf %lf %lf %lf %lf %lf %lf %ld %lf %4095[^\n]", &r.rate_hz, &e->center_hz,
                        &e->dbm, &e->on_ms, &e->period_ms, &e->start_s, &e->stop_s, &r.burst_samples, &r.share, path);
    if (fields < 10 || !(r.rate_hz > 0) || scene.recording_count == MOST_RECORDINGS) die("bad recording", line);
    int file = open(path, O_RDONLY);
    if (file < 0) die("cannot read a recording", path);
    r.count = lseek(file, 0, SEEK_END) / sizeof *r.samples;
    r.samples = mmap(NULL, r.count * sizeof *r.samples, PROT_READ, MAP_SHARED, file, 0);
    if (r.samples == MAP_FAILED) die("cannot read a recording", path);
    close(file);
    scene.recordings[scene.recording_count++] = r;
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
    if (!strcmp(word, "recording")) {
        read_recording(line);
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

void load_scene(const char *path) {
    FILE *file = path ? fopen(path, "r") : NULL;
    if (!file) die("cannot read SDR_RIG_SCENE", path ? path : "unset");
    scene = defaults;
    scene.offset_db = model.offset_db;
    scene.nf_db = model.nf_db;
    scene.tune_ms = model.tune_ms;
    char line[512 + PATH_MAX];
    while (fgets(line, sizeof line, file)) read_line(line);
    fclose(file);
    if (!(scene.filter_order >= 1 && scene.filter_order <= HIGHEST_ORDER)) die("bad scene line", "filter_order");
    if (!scene.epoch) scene.epoch = now_s();
}

void unload_scene(void) {
    for (Recording *r = scene.recordings; r < scene.recordings + scene.recording_count; r++)
        munmap((void *)r->samples, r->count * sizeof *r->samples);
    scene.recording_count = 0;
}
