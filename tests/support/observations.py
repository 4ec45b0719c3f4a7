"""Observations of channel 48, built by hand, for the tests of the alerts and of the scheduler's review."""

import numpy as np

from monitor.analysis.dtt.observation import ChannelObservation, InterferenceSpectrum
from monitor.records.readings import ChannelReading
from monitor.records.samples import Tuning
from monitor.text.codes.dtt import ChannelReason

CHANNEL_HZ = (686.2e6, 693.8e6)
FRAME_S = 0.25


def calm(start_s, center_hz=690e6, part=CHANNEL_HZ, channel=48):
    """Return a frame in which the channel is vacant and clear."""
    reading = ChannelReading(channel, "clear", ChannelReason.VACANT_CLEAR(noise_reference="station"), on_air=False)
    return ChannelObservation(reading, Tuning(center_hz, 20e6, 30.0, "hackrf:1"), start_s, FRAME_S, part)


def blind(start_s):
    """Return a frame in which the channel could not be judged."""
    reading = ChannelReading(48, "unknown", ChannelReason.TOO_FEW_SAMPLES())
    return ChannelObservation(reading, calm(start_s).tuning, start_s, FRAME_S, CHANNEL_HZ, blind=True)


def threat(start_s, bursts=((0.1, 0.11),), margin_db=-10.0, spectrum=None, **where):
    """Return a frame with bursts on the vacant channel, given as (start, end) from the frame's own start."""
    frame = calm(start_s, **where)
    reading = ChannelReading(
        frame.reading.channel,
        "at_risk",
        ChannelReason.VACANT_INTERFERED(excess_db=-margin_db, noise_reference="station"),
        on_air=False,
        margin_db=margin_db,
        interference_db=-60 - margin_db,
        duty=sum(end - start for start, end in bursts) / FRAME_S,
    )
    on_stream_time = tuple((start_s + start, start_s + end) for start, end in bursts)
    return ChannelObservation(
        reading, frame.tuning, start_s, FRAME_S, frame.part, True, bursts=on_stream_time, interference=spectrum
    )


def interference(low_mhz, high_mhz, power=1.0, steady=False):
    """Return this power spread evenly over a range, in cells of 100 kHz across the channel."""
    edges_hz = np.linspace(*CHANNEL_HZ, 77)
    inside = np.diff(np.clip(edges_hz, low_mhz * 1e6, high_mhz * 1e6))
    return InterferenceSpectrum(edges_hz, power * inside / inside.sum(), steady)
