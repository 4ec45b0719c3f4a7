"""What a whole station costs, with its store and its dashboard. Linux only.

The emulated radios play no multiplex, so those cases replay one. The radio's own process holds the emulation, so its
CPU is left out and its memory is given apart.
"""

import argparse
import contextlib
import os
import re
import tempfile
import threading
import time
from pathlib import Path

import httpx
import numpy as np

from tests.support import rig
from tests.support.captures import SyntheticCapture
from tests.support.dashboard import Monitor, Reader, hackrf_monitor, stalled_client


def multiplex(center_mhz, rate_mhz):
    def start(folder):
        capture = SyntheticCapture(folder, center_mhz, rate_mhz, 0.28, -45 + rate_mhz / 5, form="cs8").multiplex(
            690, -15
        )
        capture.samples = np.tile(capture.samples, 8)
        mask = ("--mask", "terminal", "--block", "digi")
        return Monitor("watch", "--replay", *capture.words(), "--loop", *mask, "--data-dir", folder / "data")

    return start


def scanning(driver):
    def start(folder):
        scene = rig.write_scene(folder / "scene", [rig.Emitter(773e6, 9e6, -60)])
        words = ("--device", f"driver={driver}", "--mask", "base-station", "--block", "orange", "--data-dir", folder)
        return Monitor("watch", *words, env=rig.environment(scene))

    return start


CASES = {
    "HackRF on one tuning, --no-web": {"start": lambda folder: hackrf_monitor(folder, "--no-web"), "readers": 0},
    "HackRF on one tuning, one page": {"start": hackrf_monitor},
    "HackRF on one tuning, 20 clients, one stalled": {"start": hackrf_monitor, "readers": 19, "stalled": True},
    "HackRF on one tuning, history asked without pause": {"start": hackrf_monitor, "browsing": True},
    "HackRF, scanning, with a mask": {"start": scanning("hackrf")},
    "RTL-SDR, scanning, with a mask": {"start": scanning("rtlsdr")},
    "DVB-T 8k replayed at 20 MS/s, with a mask": {"start": multiplex(691.5, 20)},
    "DVB-T 8k replayed at 2.4 MS/s, with a mask": {"start": multiplex(692, 2.4)},
}


def cpu_s(pid):
    """Return a process's user and system time, which are fields 14 and 15 of proc(5)'s stat."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_mb(pid):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) * 1024 / 1e6


def children(pid):
    return [child for path in Path(f"/proc/{pid}/task").glob("*/children") for child in path.read_text().split()]


def browse(url, done):
    with httpx.Client(base_url=f"{url}api/v1/history/", timeout=60, trust_env=False) as http:
        while not done.is_set():
            for query in ("channels?points=2000", "spectra?points=400", "levels"):
                http.get(query).raise_for_status()


def measure(seconds, start, readers=1, stalled=False, browsing=False):
    """Run one case for this many results, and return what it cost."""
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        monitor = stack.enter_context(start(folder))
        clients = [Reader(monitor.url) for _ in range(readers)]
        if stalled:
            stack.enter_context(stalled_client(monitor.url))
        first = monitor.next("result")
        if browsing:
            done = threading.Event()
            browser = threading.Thread(target=browse, args=(monitor.url, done))
            browser.start()
            stack.callback(browser.join)
            stack.callback(done.set)
        pid, began_s = monitor.process.pid, time.monotonic()
        cpu_before_s = cpu_s(pid)
        results = [monitor.next("result") for _ in range(seconds)]
        elapsed_s = time.monotonic() - began_s
        return {
            "cpu": (cpu_s(pid) - cpu_before_s) / elapsed_s,
            "memory_mb": peak_mb(pid),
            "radio_mb": sum(map(peak_mb, children(pid))),
            "rate_hz": sum(result["samples"] for result in results) / sum(result["duration_s"] for result in results),
            "dropped": results[-1]["dropped_samples"] - first["dropped_samples"],
            "overflows": results[-1]["overflows"] - first["overflows"],
            "client_kb": clients[0].size_bytes / clients[0].results / 1e3 if clients else 0,
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60, help="the length of each case")
    seconds = parser.parse_args().seconds
    print("| Case | Share of a core | Against the first | Peak MB | MS/s | Dropped | Overflows | kB/s to a client |")
    print("|---|---|---|---|---|---|---|---|")
    bare_cpu = None
    for name, case in CASES.items():
        cost = measure(seconds, **case)
        bare_cpu = bare_cpu or cost["cpu"]
        print(
            f"| {name} | {cost['cpu']:.1%} | {cost['cpu'] / bare_cpu:.2f} "
            f"| {cost['memory_mb']:.0f} + {cost['radio_mb']:.0f} "
            f"| {cost['rate_hz'] / 1e6:.2f} | {cost['dropped']} | {cost['overflows']} | {cost['client_kb']:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
