"""The picture that `--plot` makes of a result."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from masks.bandplan import blocks, channel_edges, channels
from monitor.outputs import wording
from monitor.outputs.plots.canvas import COLOURS, new_figure, plain, save
from monitor.outputs.plots.multiplex import draw_cnir, draw_under
from monitor.outputs.plots.spectrum import draw_spectrum
from monitor.records.readings import STATES_WORST_FIRST, ChannelReading, Spectrum
from monitor.records.results import Result

_SPECTRUM_INCHES, _CHANNEL_INCHES = 4.4, 2.2
_MOST_CHANNELS = 8
_BEYOND_HZ = 15e6


def save_plot(result: Result, path: Path) -> None:
    """The spectrum with its verdicts, and a row for each channel on air. The suffix chooses PNG, SVG or PDF."""
    save(result_figure(result), path)


def result_figure(result: Result) -> Figure:
    on_air = [channel for channel in result.dtt if channel.on_air and (channel.cnir_trace or channel.under)]
    on_air = sorted(on_air, key=lambda channel: STATES_WORST_FIRST.index(channel.state))[:_MOST_CHANNELS]
    spectra = [result.spectrum, *_near_the_edge(result.spectrum)]
    heights = [*[_SPECTRUM_INCHES] * len(spectra), *[_CHANNEL_INCHES] * len(on_air)]
    figure = new_figure(sum(height + 0.9 for height in heights) + 0.4)
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)
    mark = wording.origin_mark(result.origin)
    when = wording.seconds(result.duration_s) + (f" from {wording.result_time(result)}" if result.start else "")
    figure.suptitle(f"{f'{mark}: ' if mark else ''}{plain(result.source, 60)}, {when}", fontweight="bold")
    for row, spectrum in enumerate(spectra):
        draw_spectrum(figure.add_subplot(grid[row, :]), spectrum, result.level_unit, result.dtt, result.masks)
    figure.axes[0].set_title(plain(_verdicts(result), 140, lines=3), loc="left", fontsize=10, pad=16)
    for row, channel in enumerate(on_air, start=len(spectra)):
        _draw_channel(figure.add_subplot(grid[row, 0]), figure.add_subplot(grid[row, 1]), channel, result.level_unit)
    return figure


def _near_the_edge(spectrum: Spectrum | None) -> list[Spectrum]:
    """For a wide sweep only: the part from the top channels to the top of the downlink, to be shown again."""
    low_hz, high_hz = channel_edges(channels()[-2])[0], blocks()[-1].high_hz + _BEYOND_HZ
    if not spectrum or spectrum.mean_db.size * spectrum.step_hz < 1.5 * (high_hz - low_hz):
        return []
    first, end = (max(0, round((hz - spectrum.low_hz) / spectrum.step_hz)) for hz in (low_hz, high_hz))
    mean_db, max_db = spectrum.mean_db[first:end], spectrum.max_db[first:end]
    part = Spectrum(spectrum.low_hz + first * spectrum.step_hz, spectrum.step_hz, mean_db, max_db)
    return [part] if np.isfinite(mean_db).any() else []


def _verdicts(result: Result) -> str:
    states = wording.channels_by_state(result.dtt)
    parts = [f"{names.capitalize()}: {wording.spaced(state).upper()}." for state, names in states]
    parts += [f"Mask of {wording.transmitter_words(it)}: {wording.spaced(it.verdict).upper()}." for it in result.masks]
    parts += [f"Warning: {warning}" for warning in result.warnings]
    return " ".join(parts)


def _draw_channel(left: Axes, right: Axes, channel: ChannelReading, unit: str) -> None:
    margin = "" if channel.margin_db is None else f", margin {wording.figure(channel.margin_db, 'dB', '+')}"
    title = (
        f"Channel {channel.channel} ({wording.signal_words(channel)}): {wording.spaced(channel.state).upper()}{margin}"
    )
    left.set_title(plain(title, 72, lines=2), loc="left", fontsize=10, color=COLOURS[channel.state])
    cause = f": {wording.cause_words(channel.cause)}" if channel.cause else ""
    right.set_title(f"Under the multiplex{cause}", loc="left", fontsize=10)
    draw_cnir(left, channel)
    draw_under(right, channel, unit)
