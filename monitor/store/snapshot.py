"""A station's settings and calibration, as the store keeps them."""

import contextlib
from datetime import datetime

from monitor.config.station import Station
from monitor.errors import GuardbandError
from monitor.formats.encoding import read_text
from monitor.store.stations import Setup


def setup_of(station: Station, since: datetime) -> Setup:
    """With the text of the files that it names, which may be replaced long before a complaint comes."""
    antenna = station.antenna
    tables = (antenna.gain_table, antenna.factor_table, antenna.cable_loss_table, antenna.filter_table)
    texts = {}
    for path in filter(None, (*(radio.calibration for radio in station.radios), *tables)):
        # A workbook has no text to keep, and the pipeline reports a file that it cannot read.
        with contextlib.suppress(GuardbandError, OSError):
            texts[str(path)] = read_text(path)
    return Setup(since, station.for_the_record(), texts)
