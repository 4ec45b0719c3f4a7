"""A real broker, a real database, a hub and three simulated stations, on loopback. Ctrl-C removes them all."""

import argparse
import contextlib
import math
import signal
import subprocess
import tempfile
import threading
import time
from pathlib import Path

from tests.support.command import GUARDBAND
from tests.support.servers import Mosquitto, Postgres

STATIONS = {"ukkel": (50.7976, 4.3580, -78), "vorst": (50.8101, 4.3187, -84), "laken": (50.8790, 4.3561, -125)}
"""Latitude, longitude, and the level in dBm at which each receives one terminal's leakage."""

_SCENE = """
version = 1
seed = {seed}
duration_s = {duration_s}
receiver = {{ center = "692.5 MHz", rate = "2.4 MS/s", format = "cu8", full_scale_dbm = -62, noise_figure_db = 4 }}
multiplex = [{{ channel = 48, standard = "dvb-t", fft = "8k", guard = "1/4", level_dbm = -70 }}]

[[uplink]]
block = "703-708"
level_dbm = -40
start_s = {start_s}
stop_s = {stop_s}
bursts = {{ length_ms = [1, 2, 3, 4], duty = 0.2 }}
skirt = {{ band = "686-694", level_dbm = {leak_dbm}, slope_db_per_mhz = 0.4 }}
"""
_STATION = """
name = "{name}"
location = {{ latitude = {latitude}, longitude = {longitude} }}
radio = [{{ full_scale_dbm = -62 }}]
television = {{ channels = [48] }}
alerts = {{ hold_s = {hold_s} }}
store = {{ data_dir = "{name}", quota_gb = 0.3 }}
"""


class Program:
    """A `guardband` command that runs within a `with` block, and may be killed and started again."""

    def __init__(self, *words, stderr=None):
        self._words, self._stderr = [*GUARDBAND, *map(str, words)], stderr

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self.process = subprocess.Popen(self._words, stdout=subprocess.DEVNULL, stderr=self._stderr)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.kill()


def simulated_station(folder, name, broker, period_s):
    """Return a station that replays a multiplex which is disturbed for a quarter of every period."""
    latitude, longitude, leak_dbm = STATIONS[name]
    scene, settings = folder / f"{name}-scene.toml", folder / f"{name}.toml"
    times = {"duration_s": period_s, "start_s": period_s / 4, "stop_s": period_s / 2}
    scene.write_text(_SCENE.format(seed=-leak_dbm, leak_dbm=leak_dbm, **times))
    settings.write_text(_STATION.format(name=name, latitude=latitude, longitude=longitude, hold_s=period_s / 8))
    recording = scene.with_suffix(".sigmf-meta")
    subprocess.run([*GUARDBAND, "simulate", scene, "-o", recording], check=True, stdout=subprocess.DEVNULL)
    return Program("watch", "--replay", recording, "--loop", "--station", settings, "--mqtt", broker.url(), "--no-web")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--listen", default="127.0.0.1:8694", metavar="HOST:PORT", help="for the hub's pages")
    parser.add_argument("--duration", type=float, default=math.inf, metavar="SECONDS")
    args = parser.parse_args()
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stop.set())
    with contextlib.ExitStack() as stack:
        print("Starting Mosquitto and PostgreSQL, and simulating three stations' signals.", flush=True)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="guardband-network-")))
        broker, postgres = stack.enter_context(Mosquitto()), stack.enter_context(Postgres())
        places = ("--database", postgres.url(), "--data-dir", folder / "hub", "--listen", args.listen)
        programs = [Program("hub", "--mqtt", broker.url(), *places)]
        with contextlib.suppress(subprocess.CalledProcessError):
            programs += [simulated_station(folder, name, broker, 20) for name in STATIONS if not stop.is_set()]
        if len(programs) <= len(STATIONS):
            return 0 if stop.is_set() else 1
        for program in programs:
            stack.enter_context(program)
        print(f"The network: http://{args.listen}/#/network", flush=True)
        print(f"Its alerts:  .venv/bin/guardband events --database {postgres.url()}", flush=True)
        deadline = time.monotonic() + args.duration
        while not stop.wait(0.2) and time.monotonic() < deadline:
            if any(program.process.poll() is not None for program in programs) and not stop.wait(0.2):
                return 1
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
