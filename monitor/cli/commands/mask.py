"""Print or plot the windows of a block's mask."""

import argparse
import json
from pathlib import Path

from monitor.cli import options
from monitor.errors import GuardbandError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_station(parser)
    options.add_transmitter(parser)
    options.add_language(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw the mask")


def run(args: argparse.Namespace) -> int:
    from masks.rules import KINDS
    from monitor.records.json_form import to_json_dict
    from monitor.text.catalog import load_language

    station = options.station_from(args)
    transmitters, language = station.transmitters, load_language(station.language)
    if not transmitters:
        raise GuardbandError("name a mask and a block, such as: guardband mask --mask base-station --block orange")
    for number, transmitter in enumerate(transmitters):
        mask = transmitter.load_mask()
        name = language.translate("mask_listing.name", kind=mask.kind) if transmitter.mask in KINDS else mask.name
        title = language.translate("mask_listing.title", name=name, block_hz=(mask.block_low_hz, mask.block_high_hz))
        if args.plot and number == 0:
            from monitor.outputs.plots.mask import save_mask_plot

            save_mask_plot(title, mask.windows, args.plot, language)
        if args.json:
            print(json.dumps({"windows": to_json_dict(mask.windows)}))
        else:
            from monitor.outputs.terminal.tables import print_windows

            print_windows(title, mask.windows, language)
    return 0
