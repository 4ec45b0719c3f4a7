"""A result is drawn here, for `--plot`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from masks.bandplan import blocks, channel_edges, channels
from monitor.outputs.multiplex_labels import identifiers_label, method_label, mode_label
from monitor.outputs.plots.canvas import COLOURS, literal_text, new_figure, save_figure
from monitor.outputs.plots.impulse_response import draw_impulse_response
from monitor.outputs.plots.multiplex import draw_cnir, draw_residual
from monitor.outputs.plots.spectrum import draw_spectrum
from monitor.records.readings import STATES_WORST_FIRST, ChannelReading, DelayProfile, MaskReading, Spectrum
from monitor.records.results import Result
from monitor.text.catalog import ENGLISH, Language
from monitor.units import format_time

_SPECTRUM_INCHES, _CHANNEL_INCHES, _RESPONSE_INCHES = 4.4, 2.2, 1.8
"""The heights of a spectrum's row, a channel's row and an impulse response's row, chosen by eye."""
_MOST_CHANNELS = 8
"""Only the worst channels get a row, which keeps the picture to a few screens."""
_ZOOM_ABOVE_DOWNLINK_HZ = 15e6
_ZOOM_RATIO = 1.5
"""The zoom ends this far above the downlink, and is added to a spectrum this many times as wide. Chosen by eye."""


def save_plot(result: Result, path: Path, language: Language = ENGLISH) -> None:
    """Save a result's figure. The file's suffix chooses PNG, SVG, PDF or JPEG."""
    save_figure(result_figure(result, language), path)


def result_figure(result: Result, language: Language = ENGLISH) -> Figure:
    """Draw the spectrum with its verdicts, and under it the rows of each channel that is on air."""
    on_air = [channel for channel in result.dtt if channel.on_air and _row_heights(channel)]
    on_air = sorted(on_air, key=lambda channel: STATES_WORST_FIRST.index(channel.state))[:_MOST_CHANNELS]
    spectra = [result.spectrum, *_zoom_on_band_edge(result.spectrum)]
    heights = [*[_SPECTRUM_INCHES] * len(spectra), *(height for channel in on_air for height in _row_heights(channel))]
    figure = new_figure(sum(height + 0.9 for height in heights) + 0.4)
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)
    figure.suptitle(_title(result, language), fontweight="bold")
    unit = result.level_unit
    for row, spectrum in enumerate(spectra):
        draw_spectrum(figure.add_subplot(grid[row, :]), spectrum, unit, result.dtt, result.masks, language)
    verdicts = " ".join(_verdict_sentences(result, language))
    figure.axes[0].set_title(literal_text(verdicts, 140, lines=3), loc="left", fontsize=10, pad=16)
    rows = iter(range(len(spectra), len(heights)))
    for channel in on_air:
        row = next(rows)
        _draw_channel(figure.add_subplot(grid[row, 0]), figure.add_subplot(grid[row, 1]), channel, unit, language)
        if profile := channel.impulse_response:
            _draw_response(figure.add_subplot(grid[next(rows), :]), channel, profile, language)
    return figure


def _row_heights(channel: ChannelReading) -> list[float]:
    """Return the height in inches of each row that a channel takes, of which it has none with nothing to draw."""
    if channel.impulse_response:
        return [_CHANNEL_INCHES, _RESPONSE_INCHES]
    return [_CHANNEL_INCHES] if channel.cnir_trace or channel.under else []


def _zoom_on_band_edge(spectrum: Spectrum | None) -> list[Spectrum]:
    """Return a wide spectrum's part from the top two channels to above the downlink, and nothing of a narrow one."""
    low_hz, high_hz = channel_edges(channels()[-2])[0], blocks()[-1].high_hz + _ZOOM_ABOVE_DOWNLINK_HZ
    if not spectrum or spectrum.mean_db.size * spectrum.step_hz < _ZOOM_RATIO * (high_hz - low_hz):
        return []
    first, end = (max(0, round((hz - spectrum.low_hz) / spectrum.step_hz)) for hz in (low_hz, high_hz))
    mean_db, max_db = spectrum.mean_db[first:end], spectrum.max_db[first:end]
    zoom = Spectrum(spectrum.low_hz + first * spectrum.step_hz, spectrum.step_hz, mean_db, max_db)
    return [zoom] if np.isfinite(mean_db).any() else []


def _title(result: Result, language: Language) -> str:
    source, duration = literal_text(result.source, 60), language.duration(result.duration_s)
    if result.start:
        title = language.translate(
            "plot.title_timed", source=source, duration=duration, start=format_time(result.start)
        )
    else:
        title = language.translate("plot.title", source=source, duration=duration)
    if result.origin in ("simulated", "replay"):
        return language.translate("plot.unreal", origin=result.origin, title=title)
    return title


def _verdict_sentences(result: Result, language: Language) -> Iterator[str]:
    for state in STATES_WORST_FIRST:
        names = [
            language.translate("plot.slice", channel=reading.channel) if reading.slice else str(reading.channel)
            for reading in result.dtt
            if reading.state == state
        ]
        if names:
            word = language.term("state", state).upper()
            yield language.translate("plot.channel_states", count=len(names), channels=", ".join(names), state=word)
    for mask in result.masks:
        word = language.term("verdict", mask.verdict).upper()
        yield language.translate("plot.mask_verdict", transmitter=_transmitter(mask, language), verdict=word)
    yield from (language.translate("plot.warning", warning=warning) for warning in result.warnings)


def _transmitter(mask: MaskReading, language: Language) -> str:
    """Name a transmitter, with its kind and its block unless its default name already gives them."""
    kind, block = language.term("kind", mask.kind), language.mhz(mask.block_low_hz, mask.block_high_hz)
    details = ", ".join(filter(None, [mask.holder] if mask.unnamed else [kind, block, mask.holder]))
    return language.render(mask.label) + (f" ({details})" if details else "")


def _draw_channel(left: Axes, right: Axes, channel: ChannelReading, unit: str, language: Language) -> None:
    standard = channel.standard.upper() if channel.standard else language.translate("plot.on_air")
    extent = language.translate("state.slice") if channel.slice else None
    signal = ", ".join(filter(None, [standard, language.render(channel.signal) if channel.signal else None, extent]))
    state = language.term("state", channel.state).upper()
    title = language.translate("plot.channel_title", channel=channel.channel, signal=signal, state=state)
    if channel.margin_db is not None:
        title = language.translate("plot.with_margin", title=title, margin_db=channel.margin_db)
    left.set_title(literal_text(title, 72, lines=2), loc="left", fontsize=10, color=COLOURS[channel.state])
    title = language.translate("plot.residual")
    if channel.method:
        title += f" ({method_label(channel, language)})"
    if channel.cause:
        title = language.translate("format.labelled", label=title, text=language.term("cause", channel.cause))
    right.set_title(literal_text(title, 72, lines=2), loc="left", fontsize=10)
    draw_cnir(left, channel, language)
    draw_residual(right, channel, unit, language)


def _draw_response(axes: Axes, channel: ChannelReading, profile: DelayProfile, language: Language) -> None:
    title = language.translate("plot.impulse_response", channel=channel.channel)
    if facts := ", ".join(filter(None, [mode_label(channel, language), identifiers_label(channel, language)])):
        title = language.translate("format.labelled", label=title, text=facts)
    axes.set_title(literal_text(title, 150, lines=2), loc="left", fontsize=10)
    draw_impulse_response(axes, profile, channel.echoes, language)
