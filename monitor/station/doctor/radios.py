"""These checks are on an open radio: the rate that it sustains, and clipping."""

from collections.abc import Iterator, Sequence

from monitor.records.samples import Loss, SampleBuffer
from monitor.sources.radio.capture import OpenRadio, clips
from monitor.station.doctor.diagnosis import DoctorCheck
from monitor.units import format_rate

_TOLERABLE_LOSS = 0.01
"""Losing more than this share of the samples is a problem, and less is a warning. It was chosen."""
_DWELL_S = 0.1
"""The dwell at each tuning spans ten LTE radio frames, and keeps the whole check to about a second."""
_FASTER = "Give it a USB port of its own, without a hub or a long cable; stop other heavy programs; or lower --rate."


def check_rate(radio: OpenRadio, center_hz: float, seconds: float) -> Iterator[DoctorCheck]:
    """Stream for `seconds`, and yield the driver's warnings and a check that no samples were lost."""
    info, received, lost, overflows = radio.info, 0, 0, 0
    for item in radio.stream(center_hz, info.gains_db[0], seconds):
        if isinstance(item, SampleBuffer):
            received += item.count
        elif isinstance(item, Loss):
            lost, overflows = lost + item.dropped_samples, overflows + item.overflows
        else:
            yield DoctorCheck("settings", "warning", str(item.message), radio=info.name)
    rate = format_rate(info.rate_hz)
    if not lost and not overflows:
        yield DoctorCheck("sustained_rate", "ok", f"{rate} for {seconds:g} s, with nothing lost", radio=info.name)
        return
    share = lost / (lost + received)
    detail = f"{share:.1%} of the samples were lost at {rate}, with {overflows} overflow(s)"
    yield DoctorCheck("sustained_rate", "problem" if share > _TOLERABLE_LOSS else "warning", detail, _FASTER, info.name)


def check_clipping(radio: OpenRadio, centers_hz: Sequence[float]) -> DoctorCheck:
    """Check for clipping at the fixed gain, or else at the lowest, since the monitor can always go down to that."""
    info = radio.info
    gain_db, fixed = info.gains_db[0], len(info.gains_db) == 1
    clipped = [hz for hz in centers_hz if any(map(clips, radio.capture(hz, gain_db, _DWELL_S)))]
    gain = f"{'the fixed' if fixed else 'its lowest'} gain of {gain_db:g} dB"
    where = ", ".join(f"{hz / 1e6:g}" for hz in clipped or centers_hz)
    if not clipped:
        return DoctorCheck("clipping", "ok", f"none at {gain}, tuned to {where} MHz", radio=info.name)
    lower = "Lower --gain, or leave it out so that the monitor chooses; or add" if fixed else "Add"
    remedy = f"{lower} an attenuator or a filter. A very strong signal can damage the radio."
    return DoctorCheck("clipping", "problem", f"it clips at {gain}, tuned to {where} MHz", remedy, info.name)
