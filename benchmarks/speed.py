"""The whole of `guardband check` beside its peers, per CPU second, on the same 20 MS/s cs8 samples.

Start-up is measured apart: `check` runs in this process, once its kernels are loaded. The peers take turns, in short
rounds, since a shared machine's speed drifts. Each ratio is taken within a round, and the median counts.
soapy_power's engine and GNU Radio are left out where they are not installed.
"""

import argparse
import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pyfftw
import scipy.signal

from tests.support import dvb, signals
from tests.support.captures import SyntheticCapture
from tests.support.command import GUARDBAND, call

RATE, LENGTH = 20e6, 4096
PEER_SAMPLES = 10_000_000
"""Half a second of signal, which keeps the slower peers to a short turn in each round."""
TRANSFORMS = 120_000
"""The FFTs in one turn of bare FFTW: those of about 12 s of signal."""
FLOWGRAPH = """
import sys, time
from gnuradio import blocks, fft, gr
top, n = gr.top_block(), 4096
source = blocks.file_source(1, sys.argv[1], False)
samples = blocks.interleaved_char_to_complex(False, 128)
top.connect(source, blocks.head(1, 2 * int(sys.argv[2])), samples)
add = blocks.add_ff(n)
for port, skip in enumerate((0, n // 2)):
    top.connect(samples, blocks.skiphead(8, skip), blocks.stream_to_vector(8, n),
                fft.fft_vcc(n, True, fft.window.hann(n), True, 1), blocks.complex_to_mag_squared(n), (add, port))
top.connect(add, blocks.integrate_ff(5, n), blocks.null_sink(4 * n))
start = time.process_time()
top.run()
print(time.process_time() - start)
"""


def write(path, capture, seconds):
    """Write a capture as cs8, looped to last about `seconds`."""
    loop = signals.quantise(capture.samples, "cs8")
    with path.open("wb") as file:
        for _ in range(round(seconds * RATE / capture.count)):
            loop.tofile(file)
    return path


def on_air(folder, signal):
    """Return a capture of one period of GNU Radio's signal on channel 48, with an echo."""
    capture = SyntheticCapture(folder, 691.5, seconds=signal.size / dvb.RATE_HZ, floor_db=-42)
    spectrum = np.fft.fft(scipy.signal.resample(dvb.echo(signal, 47e-6, -6), capture.count))
    capture.samples += np.fft.ifft(np.roll(spectrum, round(-1.5e6 * capture.count / RATE))) * 10 ** (-15 / 20)
    return capture


def cases(folder, seconds):
    """Yield the name, file and flags of each case. Each loop holds whole bursts and whole symbols."""
    base = SyntheticCapture(folder, 768, seconds=0.28, floor_db=-40).band(768.5, 777.5, -15)
    terminal = SyntheticCapture(folder, 696, seconds=0.28, floor_db=-40)
    on = terminal.bursts(2, 20)
    terminal.band(703.25, 706, -15, on).band(686, 703, -32, on, slope=0.3)
    dvb_t = on_air(folder, dvb.dvb_t()[-272 * 10240 :])
    dvb_t2 = on_air(folder, dvb.dvb_t2())
    no_pilots = SyntheticCapture(folder, 691.5, seconds=0.28, floor_db=-42).multiplex(690, -15)
    masks = {"base": ("base-station", "orange", 60), "terminal": ("terminal", "digi", 23)}
    for name, capture, mask in (
        ("base station mask", base, "base"),
        ("terminal mask, bursts in a vacant channel", terminal, "terminal"),
        ("terminal mask, DVB-T2 32k on air", dvb_t2, "terminal"),
        ("terminal mask, DVB-T 8k guard 1/4 on air", dvb_t, "terminal"),
        ("terminal mask, the same with no pilots", no_pilots, "terminal"),
    ):
        kind, block, eirp_dbm = masks[mask]
        flags = ["--rate", RATE, "--center", capture.center_mhz, "--mask", kind, "--block", block]
        yield (
            name,
            write(folder / f"{len(list(folder.iterdir()))}.cs8", capture, seconds),
            [*flags, "--in-block-eirp-dbm", eirp_dbm],
        )


def rate_of(work, samples, clock=time.process_time):
    """Run `work`, and return the samples that it got through in each second of `clock`."""
    start = clock()
    work()
    return samples / (clock() - start)


def check(path, flags, threads=1, clock=time.process_time):
    """Return a function that runs `check` on the file once, and returns its rate."""

    def work():
        outcome = call("check", path, *flags, "--json", "--threads", threads)
        assert outcome.status in (0, 1), outcome.stderr

    return lambda: rate_of(work, path.stat().st_size // 2, clock)


def peers(path):
    """Yield the name of each peer, and a function that runs it once and returns its rate."""
    raw = np.fromfile(path, np.int8, 2 * PEER_SAMPLES)

    def in_buffers(work):
        def run():
            for buffer in np.array_split(raw.reshape(-1, 2), 10):
                work((buffer.astype(np.float32) / 128).view(np.complex64).ravel())

        return lambda: rate_of(run, raw.size // 2)

    yield (
        "scipy.signal.welch",
        in_buffers(lambda x: scipy.signal.welch(x, RATE, nperseg=LENGTH, detrend=False, return_onesided=False)),
    )
    if importlib.util.find_spec("simplespectral"):
        import simplespectral

        yield "simplespectral", in_buffers(lambda x: simplespectral.welch(x, RATE, nperseg=LENGTH, detrend=False))
    if subprocess.run(["/usr/bin/python3", "-c", "import gnuradio.fft"], capture_output=True).returncode == 0:
        command = ["/usr/bin/python3", "-c", FLOWGRAPH, path, str(raw.size // 2)]
        yield "GNU Radio", lambda: raw.size // 2 / float(subprocess.check_output(command).split()[-1])
    for rows in (1, 8):
        plan = pyfftw.FFTW(*(pyfftw.zeros_aligned((rows, LENGTH), "complex64") for _ in range(2)))
        calls = TRANSFORMS // rows
        yield (
            f"bare FFTW, {rows} a call",
            lambda plan=plan, calls=calls: rate_of(
                lambda: [plan.execute() for _ in range(calls)], TRANSFORMS * LENGTH // 2
            ),
        )


def time_and_memory(*command):
    """Return the elapsed seconds and peak memory in MB of a command.

    A small launcher starts it, so that it does not inherit the peak memory of this process.
    """
    launcher = (
        "import resource, subprocess, sys, time; t = time.perf_counter();"
        "subprocess.run(sys.argv[1:], capture_output=True);"
        "print(time.perf_counter() - t, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    return tuple(map(float, subprocess.check_output([sys.executable, "-c", launcher, *map(str, command)]).split()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20, help="the length of each file")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        files = list(cases(Path(name), args.seconds))
        _, path, flags = files[0]
        runners = {f"check, {label}": check(*case) for label, *case in files} | dict(peers(path))
        by_clock = {threads: check(path, flags, threads, time.perf_counter) for threads in (1, 2)}
        rounds = [{label: runner() for label, runner in (runners | by_clock).items()} for _ in range(args.rounds + 1)]
        rates = {label: np.array([each[label] for each in rounds[1:]]) for label in rounds[0]}
        fftw = max((rates[label] for label in runners if "FFTW" in label), key=np.median)
        print("| | MS per CPU second | x SciPy | % of FFTW |\n|---|---|---|---|")
        for label in runners:
            rate, times, share = (np.median(rates[label] / peer) for peer in (1e6, rates["scipy.signal.welch"], fftw))
            print(f"| {label} | {rate:.0f} | {times:.1f} | {share:.0%} |")
        print(f"\nTwo threads: {np.median(rates[2] / rates[1]):.2f} times one, by the clock")

        whole = np.memmap(path, np.int8, "r")
        tenth, small = Path(name, "tenth.cs8"), Path(name, "small.cs8")
        whole[: whole.size // 20 * 2].tofile(tenth)
        whole[:2_000_000].tofile(small)
        peaks = [time_and_memory(*GUARDBAND, "check", file, *flags, "--threads", 1)[1] for file in (tenth, path)]
        print(f"Peak memory: {peaks[0]:.0f} MB, and {peaks[1]:.0f} MB for a file ten times as long")
        commands = ([sys.executable, "-c", "import numba, pyfftw"], [*GUARDBAND, "check", small, *flags])
        imports_s, check_s = np.median(
            [[time_and_memory(*command)[0] for command in commands] for _ in range(args.rounds)], axis=0
        )
        print(f"A small file: {check_s:.2f} s, {check_s / imports_s:.2f} times importing numba and pyFFTW")


if __name__ == "__main__":
    main()
