"""Run the whole monitor on a simulated scene, with no radio.

A multiplex on channel 48 is clear, then a terminal's bursts leak into it and raise an alert, then it recovers. The
scene repeats until it is stopped. Nothing is kept unless --data-dir is given.
"""

import argparse
import tempfile
from pathlib import Path

from monitor.cli import options
from monitor.cli.signals import on_signals
from monitor.cli.watching import Stopper, check_outputs, watch

_SCENE_SETTINGS = {
    "bands": ["694-703"],
    "television": {"channels": ["48:dvb-t2:256qam:2/3"]},
    "transmitter": [{"mask": "terminal", "block": "703-708"}],
}
"""What the simulated scene holds. These take the place of the station file's own."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--station", type=Path, metavar="FILE", help="a station file, for its name, place and outputs")
    options.add_outputs(parser)
    options.add_threads(parser, default=1)


def run(args: argparse.Namespace) -> int:
    stop = Stopper()
    with on_signals(stop), tempfile.TemporaryDirectory(prefix="guardband-demo-") as scratch:
        from monitor.calibration.chain import ReceiveChain
        from monitor.config.station import OUTPUT_SETTINGS, Station
        from monitor.sources.replay import Replay
        from monitor.sources.simulator import DEMO_SCENE
        from monitor.sources.simulator.source import SceneSource

        args.data_dir = args.data_dir or scratch
        given = options.station_from(args, {"name": "demo"})
        kept = {key: getattr(given, key) for key in ("name", "location", *OUTPUT_SETTINGS)}
        station = Station.model_validate(_SCENE_SETTINGS | kept)
        check_outputs(args, station)
        source = Replay(SceneSource(DEMO_SCENE, loop=True), stop.event)
        return watch(args, station, ReceiveChain(station.antenna, station.radios), source, stop)
