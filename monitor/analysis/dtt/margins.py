"""C/(N+I) and the margins that follow from it, for one account of what lies under a multiplex."""

import math

import numpy as np

from dsp.statistics import gamma_quantile
from masks.television import Mode
from monitor.analysis.dtt.residual import Residual
from monitor.records.arrays import Floats
from monitor.records.readings import State
from monitor.text.codes.dtt import ChannelClause, ChannelReason
from monitor.text.message import Message


class Margins:
    def __init__(self, residual: Residual, levels: Floats, carrier: float, required_db: float, depth_s: float) -> None:
        """`levels` is N+I for each symbol, and `depth_s` the time interleaving, if any."""
        self.levels = levels = np.maximum(levels, residual.total / 1000)
        self.cnir_db: Floats = 10 * np.log10(carrier / levels)
        self.required_db = required_db
        self.quiet = quiet = float(levels[residual.calm].mean())
        # An undisturbed symbol differs from the others only by the estimator's own noise, and of many disturbed ones
        # the highest reads high by it.
        disturbed = residual.sampled.disturbed
        rises = np.where(disturbed, levels - quiet, 0)
        luck = gamma_quantile(residual.dof, min(2.0, math.log(max(1, int(disturbed.sum()))) / 2))
        rise = max((quiet + float(rises.max())) / max(luck, 1.0) - quiet, float(residual.missed.max()), 0.0)
        self.steady_margin_db = ratio_db(carrier, quiet) - required_db
        self.worst_db = ratio_db(carrier, quiet + rise)
        if depth_s and rise:
            share = depth_s / max(float(np.ptp(residual.times_s)), 1e-3)
            rise = min(rise, max(_worst_mean(rises, share), _worst_mean(residual.missed, share)))
        self.margin_db = ratio_db(carrier, quiet + rise) - required_db

    def state(self, safe_db: float) -> State:
        if self.margin_db < 0:
            return "harmed"
        # The interleaving's depth is only assumed, so it never excuses a burst that would break a symbol.
        return "at_risk" if self.margin_db < safe_db or self.worst_db < self.required_db else "clear"

    def reason(self, mode: Mode) -> Message:
        """Give the worst C/(N+I), and the margin too where the time interleaving makes it differ."""
        reason = ChannelReason.CNIR_MEASURED(
            worst_cnir_db=self.worst_db, mode=str(mode), required_cn_db=self.required_db
        )
        if self.margin_db > self.worst_db - self.required_db + 0.5:
            return reason.plus(ChannelClause.INTERLEAVED_MARGIN(margin_db=self.margin_db))
        return reason


def ratio_db(power: float, reference: float = 1.0) -> float:
    return 10 * math.log10(max(power, 1e-30) / max(reference, 1e-30))


def _worst_mean(values: Floats, share: float) -> float:
    """The highest mean over any stretch that is this share of the whole."""
    count = min(max(round(values.size * share), 1), values.size)
    return max(0.0, float(np.convolve(values, np.full(count, 1 / count), "valid").max()))
