"""What the dashboard costs a 20 MS/s station on the stand-in HackRF, against the same station without it.

CPU and memory are those of the monitor's own process, which holds the dashboard; the radio has another. Linux only.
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

from tests.support.dashboard import Reader, hackrf_monitor, stalled_client

CASES = {
    "--no-web": {"words": ["--no-web"]},
    "one page": {"readers": 1},
    "20 clients, one stalled": {"readers": 19, "stalled": True},
    "History asked without pause": {"readers": 1, "browsing": True},
}


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_mb(pid):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) * 1024 / 1e6


def browse(url, done):
    with httpx.Client(base_url=f"{url}api/v1/history/", timeout=60, trust_env=False) as http:
        while not done.is_set():
            for query in ("channels?points=2000", "spectra?points=400", "levels"):
                http.get(query).raise_for_status()


def measure(seconds, words=(), readers=0, stalled=False, browsing=False):
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        monitor = stack.enter_context(hackrf_monitor(folder, *words))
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
            "rate_hz": sum(result["samples"] for result in results) / sum(result["duration_s"] for result in results),
            "dropped": results[-1]["dropped_samples"] - first["dropped_samples"],
            "overflows": results[-1]["overflows"] - first["overflows"],
            "client_kb": clients[0].size_bytes / clients[0].results / 1e3 if clients else 0,
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60, help="the length of each case")
    seconds = parser.parse_args().seconds
    print("| Case | Share of a core | Against --no-web | Peak MB | MS/s | Dropped | Overflows | kB/s to a client |")
    print("|---|---|---|---|---|---|---|---|")
    bare_cpu = None
    for name, case in CASES.items():
        found = measure(seconds, **case)
        bare_cpu = bare_cpu or found["cpu"]
        print(
            f"| {name} | {found['cpu']:.1%} | {found['cpu'] / bare_cpu:.2f} | {found['memory_mb']:.0f} "
            f"| {found['rate_hz'] / 1e6:.2f} | {found['dropped']} | {found['overflows']} | {found['client_kb']:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
