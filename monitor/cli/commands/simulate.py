"""Write a simulated scene as a SigMF recording."""

import argparse
from pathlib import Path

from monitor.formats.sanitize import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    from monitor.sources.simulator import bundled_scenes

    add = parser.add_argument
    add("scene", type=Path, metavar="SCENE", help=f"a scene file, or a bundled scene: {', '.join(bundled_scenes())}")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="writes FILE.sigmf-meta and FILE.sigmf-data")
    add("--duration", metavar="SECONDS", help="how long to record, in place of the scene's duration_s")
    add("--seed", metavar="N", help="in place of the scene's seed")


def run(args: argparse.Namespace) -> int:
    from monitor.sources.simulator.scene import read_scene, with_changes
    from monitor.sources.simulator.source import write_scene

    scene = with_changes(read_scene(args.scene), duration=args.duration, seed=args.seed)
    print(printable(str(write_scene(scene, args.output))))
    return 0
