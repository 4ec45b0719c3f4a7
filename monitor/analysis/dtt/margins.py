"""C/(N+I) and the margins that follow from it, for one account of what lies under a multiplex."""

import math

import numpy as np

from dsp.statistics import gamma_quantile, running_mean
from monitor.analysis.dtt.reference_receiver import RequiredCN
from monitor.analysis.dtt.residual import Residual
from monitor.records.arrays import Flags, Floats
from monitor.records.readings import State
from monitor.text.codes.dtt import ChannelClause, ChannelReason
from monitor.text.message import Message

_LEAST_LIFT = 1.26
"""1 dB. A burst that adds less than this to the noise is within the accuracy of the reading."""
_GAIN_STEP_S = 0.02
"""No undisturbed symbol reads 1 dB worse than the mean over this time, which is short beside a fade of 10 Hz."""


class Margins:
    """The worst C/(N+I) of a frame, and its margin over the time interleaving."""

    def __init__(self, residual: Residual, levels: Floats, required: RequiredCN) -> None:
        """`levels` is N+I for each symbol."""
        self.levels = levels = np.maximum(levels, residual.level / 1000)
        self.cnir_db: Floats = 10 * np.log10(residual.carriers / levels)
        self.required = required
        disturbed, calm = residual.moments.disturbed, residual.moments.calm
        self.quiet = quiet = float(levels[calm].mean())
        # More gain in the radio raises only the level, and a fade lowers only the ratio. Interference does both.
        gains = np.maximum(residual.carriers / np.median(residual.carriers[calm]), 1)
        self.lifted: Flags = disturbed & (levels > _LEAST_LIFT * quiet * gains)
        # The other symbols differ only by the estimator's own noise, unless the gain changed.
        ratios, symbol_s = levels / residual.carriers, max(float(np.ptp(residual.moments.starts_s)), 1e-3) / levels.size
        nearby = running_mean(ratios, round(_GAIN_STEP_S / symbol_s)) * _LEAST_LIFT
        usual = np.minimum(np.where(disturbed, levels, quiet) / residual.carriers, nearby)
        ratios = np.where(self.lifted, ratios, usual)
        # Of many disturbed symbols, the highest reads high by that noise.
        luck = max(1.0, gamma_quantile(residual.dof, min(2.0, math.log(max(1, int(self.lifted.sum()))) / 2)))
        worst = float(np.maximum(ratios / luck, usual).max())
        self.worst_db = -ratio_db(worst)
        self.steady_margin_db = ratio_db(float(residual.carriers[calm].min()), quiet) - required.cn_db
        interleaved = float(running_mean(ratios, round(required.interleaving_s / symbol_s)).max())
        self.margin_db = -ratio_db(min(worst, interleaved)) - required.cn_db

    def state(self, safe_db: float) -> State:
        if self.margin_db < 0:
            return "harmed"
        # The interleaver is only modelled, so it never excuses a burst that would break a symbol.
        return "at_risk" if self.margin_db < safe_db or self.worst_db < self.required.cn_db else "clear"

    def reason(self) -> Message:
        """Give the worst C/(N+I), and the margin too where the time interleaving makes it differ."""
        mode, required_db = str(self.required.mode), self.required.cn_db
        reason = ChannelReason.CNIR_MEASURED(worst_cnir_db=self.worst_db, mode=mode, required_cn_db=required_db)
        if self.margin_db > self.worst_db - required_db + 0.5:
            return reason.plus(ChannelClause.INTERLEAVED_MARGIN(margin_db=self.margin_db))
        return reason


def ratio_db(power: float, reference: float = 1.0) -> float:
    """Return a ratio of powers in dB, which is finite even where one of them is zero."""
    return 10 * math.log10(max(power, 1e-30) / max(reference, 1e-30))
