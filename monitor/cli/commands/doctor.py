"""Check the radio and the set-up, say how to mend each problem, and which mask windows can be decided.

The exit status is 1 when there is a problem. Stop `watch` first: a radio serves one program at a time.
"""

import argparse
import json

from monitor.cli import options
from monitor.formats.sanitize import printable

_SUSTAIN_S = 2.5
"""Each radio must sustain its rate for this long. It was chosen: longer finds rarer losses, but makes the user wait."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one line of JSON")
    options.add_station(parser)
    options.add_radio(parser)
    options.add_judging(parser)


def run(args: argparse.Namespace) -> int:
    from monitor.records.json_form import SCHEMA, to_json_dict
    from monitor.station.doctor.examination import examine
    from monitor.station.doctor.printing import lines

    station = options.station_from(args)
    diagnosis = examine(station, _SUSTAIN_S)
    if args.json:
        print(json.dumps({"type": "doctor", "schema": SCHEMA, "ok": diagnosis.ok} | to_json_dict(diagnosis)))
    else:
        print(printable("\n".join(lines(diagnosis, examples=not station.transmitters))).lstrip("\n"))
    return 0 if diagnosis.ok else 1
