"""The peak memory of `guardband check` on files of growing size, in each kind of container.

The files are sparse, to spare the disk: a million samples of noise, then a hole that reads as zeros.
"""

import argparse
import os
import subprocess
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tests.support.command import GUARDBAND
from tests.support.containers import auxi, encode, metadata, wav

RATE_HZ = 20_000_000
NOISE = encode(np.random.default_rng(0).normal(0, 0.1, 2_000_000), "ci16_le")
FLAGS = ["--format", "cs16", "--rate", "20M", "--center", "690M"]


def sparse(path: Path, head: bytes, size: int, tail: int = 0) -> Path:
    """Write `head`, then `size` bytes of samples that start with noise, then `tail` bytes of zeros."""
    with path.open("wb") as file:
        file.write(head + NOISE)
        file.truncate(len(head) + size + tail)
    return path


def raw(folder: Path, size: int) -> Path:
    return sparse(folder / "x.cs16", b"", size)


def rf64(folder: Path, size: int) -> Path:
    return sparse(folder / "x.wav", wav(b"", 16, rate_hz=RATE_HZ, before=auxi(), rf64=size), size)


def archive(folder: Path, size: int) -> Path:
    document = metadata("ci16_le", core__sample_rate=RATE_HZ).ljust(tarfile.BLOCKSIZE)
    meta, data = tarfile.TarInfo("x.sigmf-meta"), tarfile.TarInfo("x.sigmf-data")
    meta.size, data.size = len(document), size
    return sparse(folder / "x.sigmf", meta.tobuf() + document + data.tobuf(), size, tarfile.RECORDSIZE)


def gzipped_archive(folder: Path, size: int) -> Path:
    subprocess.run(["gzip", "-1", "-f", archive(folder, size)], check=True)
    return folder / "x.sigmf.gz"


def measure(path: Path, size: int, piped: bool) -> tuple[float, float]:
    """Run `check` on the file, and return its peak resident memory in MB and its CPU seconds."""
    with path.open("rb") as file:
        words = ["-", *FLAGS] if piped else [path, *FLAGS]
        child = subprocess.Popen(
            [*GUARDBAND, "check", *words, "--json"], stdin=file, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        with child.stdout:
            output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if f'"samples": {size // 4},'.encode() not in output:
        raise SystemExit(f"{path.name} was not read to its end (exit status {child.returncode})")
    return usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=5, help="the size of the larger file (default 5)")
    large = int(parser.parse_args().gigabytes * 1e9) // 40 * 40
    cases: list[tuple[str, Callable[[Path, int], Path]]] = [
        ("raw", raw),
        ("standard input", raw),
        ("RF64", rf64),
        ("SigMF archive", archive),
        ("SigMF archive, gzipped", gzipped_archive),
    ]
    print(
        f"{'container':24}{f'MB at {large / 1e10:g} GB':>16}{f'MB at {large / 1e9:g} GB':>16}{'ratio':>8}{'CPU s':>8}"
    )
    with tempfile.TemporaryDirectory() as folder:
        # The first run may compile the kernels, which takes memory of its own.
        measure(raw(Path(folder), len(NOISE)), len(NOISE), False)
        for name, build in cases:
            (small_mb, _), (large_mb, cpu_s) = (
                measure(build(Path(folder), size), size, name == "standard input") for size in (large // 10, large)
            )
            print(f"{name:24}{small_mb:16.0f}{large_mb:16.0f}{large_mb / small_mb:8.2f}{cpu_s:8.1f}", flush=True)


if __name__ == "__main__":
    main()
