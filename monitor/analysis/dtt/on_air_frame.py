"""One frame of a multiplex as a television would meet it: its margins and its figures, with no verdict yet."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.analysis.dtt.margins import Margins, ratio_db
from monitor.analysis.dtt.observation import ChannelObservation, InterferenceSpectrum, SymbolCnir
from monitor.analysis.dtt.reference_receiver import ReferenceReceiver, RequiredCN
from monitor.analysis.dtt.residual import Residual
from monitor.analysis.measure.multiplex import Multiplex
from monitor.analysis.noise_floor import CONVERTER_NOISE, FloorEstimate
from monitor.text.codes.dtt import ChannelClause, ChannelReason, SignalName
from monitor.text.message import Message
from monitor.units import Range

_DOMINANT = 0.7
"""The most of a reading that may be taken away as the radio's noise: beyond it only the error would be left."""


@dataclass(frozen=True, slots=True, eq=False)
class OnAirFrame:
    """One frame of a multiplex, with its margins."""

    estimate: FloorEstimate
    multiplex: Multiplex
    reference: ReferenceReceiver
    residual: Residual
    gain: float
    own_noise: float
    """The radio's, where it was calibrated."""
    as_measured: Margins
    without_spurious: Margins
    """With all that could be a spurious response taken out."""

    @property
    def guard_too_short(self) -> bool:
        """Tell whether the reading is a cyclic prefix's, with too little of it clear of echoes."""
        return bool(self.multiplex.prefix and self.multiplex.prefix.guard_too_short)


def on_air_frame(
    estimate: FloorEstimate,
    multiplex: Multiplex,
    residual: Residual,
    part: Range,
    reference: ReferenceReceiver,
    required: RequiredCN,
) -> OnAirFrame:
    """Work out the margins at a television."""
    grid, weights = estimate.grid, estimate.grid.cell_weights(part)
    gain = float(grid.cell_gain @ weights / weights.sum())
    own_noise = 0.0 if grid.calibrated_floor is None else float(grid.calibrated_floor @ weights)
    # The radio's noise is not the television's. With no calibration, only that of its rounding is known.
    known_noise = own_noise or estimate.measurement.rounding_noise * float(weights.sum())
    levels = residual.total - min(known_noise, _DOMINANT * residual.level)
    if reference.calibrated:
        television_noise = reference.noise(part) / gain
        levels = levels + (
            television_noise if own_noise else max(0.0, television_noise - float(levels[residual.moments.calm].mean()))
        )
    margins = Margins(residual, levels, required), Margins(residual, levels - residual.spurious, required)
    return OnAirFrame(estimate, multiplex, reference, residual, gain, own_noise, *margins)


def with_measurements(blank: ChannelObservation, on_air: OnAirFrame) -> ChannelObservation:
    """Fill in all but the verdict."""
    reference, multiplex, residual, shown = on_air.reference, on_air.multiplex, on_air.residual, on_air.as_measured
    required, ofdm_mode, reason = shown.required, multiplex.ofdm_mode, shown.reason()
    if not multiplex.pilots:
        reason = reason.plus(ChannelClause.FROM_PREFIX(share=multiplex.symbols.share))
    elif multiplex.pilots.pooled > 1:
        reason = reason.plus(ChannelClause.SYMBOLS_POOLED(count=multiplex.pilots.pooled))
    whole_channel_db = ratio_db(float(residual.carriers.mean()) * on_air.gain, reference.share(blank.part))
    reading = replace(
        blank.reading,
        reason=reason,
        on_air=True,
        standard=required.mode.standard,
        signal=SignalName.OFDM_MODE(fft_size_k=ofdm_mode.fft_size // 1024, guard_interval=str(ofdm_mode.guard)),
        method="pilots" if multiplex.pilots else "prefix",
        mode=required.mode,
        mode_source=required.mode_source,
        required_cn_db=required.cn_db,
        worst_cnir_db=shown.worst_db,
        margin_db=shown.margin_db,
        prefix_share=multiplex.symbols.share,
        ppm=multiplex.symbols.ppm,
        field_strength_dbuv_m=reference.field_strength_dbuv_m(whole_channel_db),
        duty=0.0,
        assumptions=required.assumptions,
    )
    steady, rise = residual.quiet + residual.narrow, residual.bursts
    quiet = InterferenceSpectrum(residual.edges_hz, steady * on_air.gain, steady=True)
    mean, worst, bursts = (
        InterferenceSpectrum(residual.edges_hz, power * on_air.gain)
        for power in (
            steady + np.maximum(residual.rise.sum(axis=0), 0) / residual.total.size,
            steady + rise,
            rise - residual.burst_spurious,
        )
    )
    return replace(
        blank,
        reading=reading,
        symbols=SymbolCnir(blank.start_s + residual.moments.starts_s, shown.cnir_db, mean, worst),
        interference=bursts if bursts.power.sum() > quiet.power.sum() / 10 else quiet,
        warnings=required.warnings,
    )


def limit_of(observation: ChannelObservation, on_air: OnAirFrame) -> Message | None:
    """Return what the reading cannot see past, if it is not the air that sets it."""
    estimate, level = on_air.estimate, on_air.residual.level
    if on_air.guard_too_short:
        return ChannelReason.LIMITED_BY_GUARD_INTERVAL()
    if on_air.own_noise > _DOMINANT * level:
        return ChannelReason.LIMITED_BY_RADIO_NOISE()
    if level < CONVERTER_NOISE * estimate.measurement.rounding_noise * float(
        estimate.grid.cell_weights(observation.part).sum()
    ):
        return ChannelReason.LIMITED_BY_QUANTISATION()
    return None
