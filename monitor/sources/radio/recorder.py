"""A radio's samples written to a SigMF recording."""

import math
import shutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from monitor.config.station import Station
from monitor.errors import GuardbandError
from monitor.formats.atomic import check_folder_of
from monitor.records.samples import Loss, SampleBuffer, SourceWarning
from monitor.sources.radio.capture import OpenRadio, clips
from monitor.sources.recordings.sigmf_writer import SigmfWriter, pair_paths

_SPARE_BYTES = 16_000_000
"""Left free on the disk, so that the metadata can still be written."""


@dataclass(slots=True)
class Take:
    """What has been recorded so far."""

    seconds: float = 0.0
    gaps: int = 0
    dropped_samples: int = 0
    clipped: bool = False


def check_output(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise GuardbandError(f"{path} is a folder; name the recording too, such as -o {path / 'capture'}")
    check_folder_of(path)
    for existing in pair_paths(path):
        if existing.exists() and not overwrite:
            raise GuardbandError(f"{existing} exists; choose another name with -o, or replace it with --force")


def open_writer(path: Path, station: Station, radio: OpenRadio, seconds: float) -> SigmfWriter:
    needed = seconds * radio.info.rate_hz * 2
    if math.isfinite(needed) and needed + _SPARE_BYTES > (free := shutil.disk_usage(path.parent).free):
        raise GuardbandError(
            f"{seconds:g} s need at least {needed / 1e6:,.0f} MB, and {path.parent} has {free / 1e6:,.0f} MB free; "
            "shorten --duration or lower --rate"
        )
    latitude, longitude = station.location.latitude, station.location.longitude
    return SigmfWriter(
        path,
        geolocation=None if latitude is None or longitude is None else (latitude, longitude),
        settings=station.for_the_record(),
        extra={"core:hw": radio.info.name},
    )


def write_take(
    writer: SigmfWriter, items: Iterable[SampleBuffer | Loss | SourceWarning], warn: Callable[[str], None]
) -> Take:
    """Each gap starts a new capture. Stops early, in good order, when the disk is nearly full."""
    take = Take()
    for item in items:
        if isinstance(item, Loss):
            take.dropped_samples += item.dropped_samples
        elif not isinstance(item, SampleBuffer):
            warn(str(item.named_message))
        elif shutil.disk_usage(writer.data_path.parent).free < _SPARE_BYTES + item.samples.nbytes:
            raise GuardbandError(f"{writer.data_path}: the disk is full")
        else:
            take.gaps += item.gap and writer.samples > 0
            writer.write(item)
            take.seconds += item.duration_s
            if not take.clipped and clips(item):
                take.clipped = True
                warn(f"the radio is clipping at {item.tuning.gain_db:g} dB; lower --gain, or add an attenuator")
    return take
