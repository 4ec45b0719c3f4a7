"""A multiplex's echoes as a reading shows them, and the warning on one that nears or passes the guard interval."""

from dataclasses import replace

import numpy as np

from monitor.analysis.dtt.observation import ChannelObservation
from monitor.analysis.measure.multiplex import Multiplex
from monitor.records.readings import DelayProfile, Echo
from monitor.text.codes.dtt import ChannelClause, ChannelWarning

_NEAR_GUARD = 0.85
"""Echoes over this share of the guard interval are near its end. It is chosen: a set must place its window to 7 %."""


def with_echoes(observation: ChannelObservation, multiplex: Multiplex) -> ChannelObservation:
    """Add the echoes and the impulse response, where the pilots show them."""
    if not multiplex.pilots:
        return observation
    paths, guard_s = multiplex.pilots.paths, multiplex.ofdm_mode.guard_s
    delays_us, levels_db = (paths.delays_s * 1e6).tolist(), (10 * np.log10(paths.powers)).tolist()
    first_s, step_s, power = paths.profile(guard_s)
    guard_start_us = (paths.window_delay_s(guard_s) - guard_s / 2) * 1e6
    profile_db = (10 * np.log10(np.maximum(power, 1e-6))).astype(np.float32)
    reading = replace(
        observation.reading,
        echoes=tuple(map(Echo, delays_us[1:], levels_db[1:])),
        impulse_response=DelayProfile(first_s * 1e6, step_s * 1e6, profile_db, guard_start_us, guard_s * 1e6),
    )
    if paths.spread_s < _NEAR_GUARD * guard_s:
        return replace(observation, reading=reading)
    if paths.spread_s > guard_s:
        finding = ChannelClause.ECHO_BEYOND_GUARD(spread_us=paths.spread_s * 1e6, guard_us=guard_s * 1e6)
    else:
        finding = ChannelClause.ECHO_NEAR_GUARD(spread_us=paths.spread_s * 1e6, guard_us=guard_s * 1e6)
    warning = ChannelWarning.LONG_ECHO(channel=reading.channel, finding=finding)
    reading = replace(reading, reason=reading.reason.plus(finding))
    return replace(observation, reading=reading, warnings=(*observation.warnings, warning))
