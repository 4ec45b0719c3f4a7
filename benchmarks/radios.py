"""`guardband watch` on the emulated radios, through the real SoapySDR drivers. No figure here is from hardware.

They take 20 ms (RTL-SDR) or 1 ms (HackRF) to retune, and make their samples on this machine's own cores.
"""

import argparse
import contextlib
import os
import statistics
import tempfile
import time
from pathlib import Path
from unittest import mock

from monitor.records.results import Result
from tests.support import rig
from tests.support.radios import DRIVERS, workers
from tests.support.rig import Emitter
from tests.support.watching import Watch, watch_records

BURST_MS, PERIOD_MS = 2, 200
QUIET_S = 2.0
"""The time before the bursts begin, in which the monitor chooses its gains."""
GIVE_UP_S = 20.0
"""A trial with no alert by now counts as missed."""
UNPLUG_EVERY_S, AWAY_S = 2.4, 0.5


@contextlib.contextmanager
def scene(emitters=(), **settings):
    """Give (the environment of a process that receives this scene, a scratch folder)."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield rig.environment(rig.write_scene(folder / "scene", emitters, **settings)), folder


@contextlib.contextmanager
def records_of(driver, emitters=(), **settings):
    with (
        scene(emitters, **settings) as (env, _),
        mock.patch.dict(os.environ, env),
        watch_records("--device", driver) as records,
    ):
        yield records


def sweep(driver, scale):
    """Print how fast the scheduler scans an ordinary band, with two multiplex-like signals and two downlinks."""
    on_air = [Emitter(hz, width, -60) for hz, width in ((514e6, 7.6e6), (674e6, 7.6e6), (773e6, 9e6), (783e6, 9e6))]
    swept_s = None
    with scene(on_air) as (env, folder), Watch(env, folder, "--device", driver) as watch:
        for result in (line for line in watch if line["type"] == "result"):
            ran_s = result["start_s"] + result["duration_s"]
            if not swept_s and all(band["revisit_s"] is not None for band in result["coverage"]):
                swept_s = ran_s
            if ran_s > scale * (20 if swept_s else 120):
                break
        summary = watch.stop()[-1]
    first = f"was first all seen after {swept_s:.0f} s" if swept_s else "was not all seen"
    print(f"{driver}: 470-862 MHz {first}; {summary['sweeps']} sweep(s) in {summary['duration_s']:.0f} s")
    for band in result["coverage"]:
        revisit = "not yet all seen" if band["revisit_s"] is None else f"longest wait {band['revisit_s']:.1f} s"
        print(f"  {band['name']:<12} watched {band['watched']:6.1%} of the time, {revisit}")


def catch_bursts(driver, begin_s, seconds):
    """Return (seconds from the first burst to the alert, share of the bursts caught), or None if no alert came."""
    timing = {"on_ms": BURST_MS, "period_ms": PERIOD_MS, "start": begin_s}
    bursts = [Emitter(705.5e6, 4.5e6, -45, **timing), Emitter(693e6, 6e6, -75, **timing)]
    epoch, alert_s, caught = time.monotonic(), None, 0
    with records_of(driver, bursts, epoch=epoch) as records:
        for record in records:
            since_s = time.monotonic() - epoch - begin_s
            for alert in record.alerts if isinstance(record, Result) else [record]:
                if alert.kind == "dtt_threat":
                    alert_s, caught = alert_s or since_s, len(alert.bursts)
            if since_s > (seconds if alert_s else GIVE_UP_S):
                break
    return alert_s and (alert_s, caught / (since_s * 1000 / PERIOD_MS))


def bursts(driver, scale):
    """Print the time to an alert, over trials that begin at different points of the scan, and the share caught."""
    trials = max(1, round(5 * scale))
    with records_of(driver) as records:
        next(records)  # Loads the kernels, which a running station has done long before.
    found = [catch_bursts(driver, QUIET_S + 0.43 * n, 12 * scale * (n == trials - 1)) for n in range(trials)]
    times_s = [trial[0] for trial in found if trial]
    print(f"{driver}: {BURST_MS} ms bursts every {PERIOD_MS} ms raised an alert in {len(times_s)} of {trials} trials")
    if times_s:
        print(f"  time to the alert: median {statistics.median(times_s):.1f} s, worst {max(times_s):.1f} s")
    if found[-1]:
        print(f"  share of the bursts caught, from the first on: {found[-1][1]:.0%}")


def resident_mb(pid):
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def unplug(scale):
    """Unplug both radios again and again, and print the faults, the memory and the open files."""
    cycles, closed, held = max(1, round(50 * scale)), dict.fromkeys(DRIVERS, 0), []
    timing = {"vanish": 0, "vanish_end": AWAY_S, "vanish_every": UNPLUG_EVERY_S}
    with scene(epoch=time.monotonic(), **timing) as (env, folder):
        radios = "".join(f'[[radio]]\ndevice = "driver={driver}"\n' for driver in DRIVERS)
        (folder / "station.toml").write_text(f"{radios}[alerts]\nhold_s = 0.05\n")
        with Watch(env, folder, "--station", folder / "station.toml") as watch:
            pid = watch.process.pid
            for line in watch:
                if line["type"] == "alert" and (line["fault"], line["state"]) == ("radio_lost", "closed"):
                    closed[next(driver for driver in DRIVERS if driver in line["message"])] += 1
                    held.append((resident_mb(pid), len(list(Path(f"/proc/{pid}/fd").iterdir()))))
                ran_s = line.get("start_s") or 0
                if min(closed.values()) >= cycles or ran_s > 2 * UNPLUG_EVERY_S * (cycles + 1):
                    break
            children = workers(pid)
            watch.stop()
    left = sum(Path(f"/proc/{child}").exists() for child in children)
    print(", ".join(f"{driver}: {count}" for driver, count in closed.items()), "faults opened and closed")
    print(f"  in {ran_s:.0f} s, with both radios unplugged for {AWAY_S} s in every {UNPLUG_EVERY_S} s")
    if held:
        print(f"  memory {held[0][0]:.0f} to {held[-1][0]:.0f} MB, open files {held[0][1]} to {held[-1][1]}")
    print(f"  exit status {watch.process.returncode}, {left} processes left")


def cpu_s(pid):
    """Return the CPU time of each of a process's threads, in the order in which they started."""
    tasks = sorted(Path(f"/proc/{pid}/task").iterdir(), key=lambda task: int(task.name))
    return [int((task / "schedstat").read_text().split()[0]) / 1e9 for task in tasks]


def throughput(scale):
    """Print the samples lost and the CPU used by a HackRF at 20 MS/s, with a mask to judge."""
    words = ["--device", "hackrf", "--center", "697.5M", "--gain", "40", "--mask", "terminal", "--block", "703-708"]
    marks = []
    with scene([Emitter(705.5e6, 4.5e6, -55, 2, 10)]) as (env, folder), Watch(env, folder, *words) as watch:
        for line in watch:
            if line["type"] == "result" and line["start_s"] > 1:
                # The worker's first thread reads. Its later ones are the emulated radio, and are left out.
                (worker,) = workers(watch.process.pid)
                marks.append((time.monotonic(), sum(cpu_s(watch.process.pid)), cpu_s(worker)[0]))
                if len(marks) > max(1, 20 * scale):
                    break
        summary = watch.stop()[-1]
    wall_s, monitor_s, reader_s = (last - first for first, last in zip(marks[0], marks[-1], strict=True))
    print(
        f"hackrf at 20 MS/s with a mask: {summary['samples']:,} samples, {summary['dropped_samples']:,} dropped, "
        f"{summary['overflows']} overflows"
    )
    print(f"  of one core: the monitor {monitor_s / wall_s:.1%}, the radio's process {reader_s / wall_s:.1%}")


PARTS = {
    "throughput": throughput,
    "sweep": lambda scale: [sweep(driver, scale) for driver in DRIVERS],
    "bursts": lambda scale: [bursts(driver, scale) for driver in DRIVERS],
    "unplug": unplug,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="repeatable; by default all of them")
    parser.add_argument("--scale", type=float, default=1.0, help="a share of the full length, such as 0.2")
    args = parser.parse_args()
    print("On emulated radios beneath the real SoapySDR drivers, not on hardware.")
    for name in args.part or PARTS:
        PARTS[name](args.scale)


if __name__ == "__main__":
    main()
