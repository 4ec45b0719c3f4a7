"""`guardband watch` on the emulated radios."""

import contextlib
import json
import signal
import subprocess

from monitor.calibration.chain import ReceiveChain
from monitor.cli import options
from monitor.cli.main import build_parser
from monitor.pipeline import Pipeline
from monitor.scheduler.scheduler import ScanScheduler
from monitor.sources.radio.live import LiveSource
from tests.support.command import GUARDBAND, ROOT


@contextlib.contextmanager
def watch_records(*words):
    """Yield the pipeline's records as they come, in this process and with no outputs. They hold the spectrum too."""
    station = options.station_from(build_parser("watch").parse_args(["watch", *map(str, words)]))
    chain = ReceiveChain(station.antenna, station.radios)
    scheduler = ScanScheduler(station, chain)
    with contextlib.closing(LiveSource(station.radios, scheduler, wait=False)) as source:
        yield Pipeline(source, station, chain, scheduler=scheduler).records()


class Watch:
    """The command in a process of its own. Iterating gives its JSON lines as they come."""

    def __init__(self, env, folder, *words):
        command = [*GUARDBAND, "watch", "--json", "--no-web", "--data-dir", folder / "data", *words]
        self._errors = folder / "stderr.txt"
        with self._errors.open("w") as errors:
            self.process = subprocess.Popen(
                list(map(str, command)), cwd=ROOT, env=env, stdout=subprocess.PIPE, stderr=errors, text=True
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self.process:
            self.process.kill()

    def __iter__(self):
        return (json.loads(line) for line in iter(self.process.stdout.readline, ""))

    @property
    def stderr(self):
        return self._errors.read_text()

    def stop(self, number=signal.SIGINT):
        """Send the signal, and return the lines that remain once the command has ended."""
        self.process.send_signal(number)
        rest = list(self)
        self.process.wait(30)
        return rest
