"""Write a radio's samples to a SigMF recording, for `guardband record`."""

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
"""What is left free on the disk, so that the metadata can still be written, even with thousands of captures."""


@dataclass(slots=True)
class RecordingProgress:
    """What has been recorded so far."""

    seconds: float = 0.0
    gaps: int = 0
    dropped_samples: int = 0
    clipped: bool = False


def check_output(path: Path, overwrite: bool) -> None:
    """Raise GuardbandError if a recording cannot be written at this path, or would replace one unasked."""
    if path.is_dir():
        raise GuardbandError(f"{path} is a folder; name the recording too, such as -o {path / 'capture'}")
    check_folder_of(path)
    for existing in pair_paths(path):
        if existing.exists() and not overwrite:
            raise GuardbandError(f"{existing} exists; choose another name with -o, or replace it with --force")


def open_writer(path: Path, station: Station, radio: OpenRadio, seconds: float) -> SigmfWriter:
    """Start a recording, once the disk is seen to have room for `seconds` at two bytes a sample."""
    needed_bytes = seconds * radio.info.rate_hz * 2
    if math.isfinite(needed_bytes) and needed_bytes + _SPARE_BYTES > (
        free_bytes := shutil.disk_usage(path.parent).free
    ):
        raise GuardbandError(
            f"{seconds:g} s need at least {needed_bytes / 1e6:,.0f} MB, "
            f"and {path.parent} has {free_bytes / 1e6:,.0f} MB free; shorten --duration or lower --rate"
        )
    latitude, longitude = station.location.latitude, station.location.longitude
    return SigmfWriter(
        path,
        geolocation=None if latitude is None or longitude is None else (latitude, longitude),
        settings=station.for_the_record(),
        extra={"core:hw": radio.info.name},
    )


def write_samples(
    writer: SigmfWriter, items: Iterable[SampleBuffer | Loss | SourceWarning], warn: Callable[[str], None]
) -> RecordingProgress:
    """Write the buffers, and return how much was written and lost. Each gap starts a new SigMF capture.

    Raises GuardbandError when the disk is nearly full, and leaves a valid recording.
    """
    progress = RecordingProgress()
    for item in items:
        if isinstance(item, Loss):
            progress.dropped_samples += item.dropped_samples
        elif not isinstance(item, SampleBuffer):
            warn(str(item.named_message))
        elif shutil.disk_usage(writer.data_path.parent).free < _SPARE_BYTES + item.samples.nbytes:
            raise GuardbandError(f"{writer.data_path}: the disk is full")
        else:
            progress.gaps += item.gap and writer.samples > 0
            writer.write(item)
            progress.seconds += item.duration_s
            if not progress.clipped and clips(item):
                progress.clipped = True
                warn(f"the radio is clipping at {item.tuning.gain_db:g} dB; lower --gain, or add an attenuator")
    return progress
