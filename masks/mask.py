"""A set of rules and one block give a block-edge mask, as a list of measurement windows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from masks.bandplan import block_of
from masks.rules import KINDS, Kind, Limit, Rules, built_in_rules, parse_rules

_MOST_WINDOWS = 1000
"""This bounds the work that a user's mask file can ask for. The built-in masks have under 70 windows."""
_SLIDES_PER_WIDTH = 8
"""A window slides in eighths of its width. That is our choice: the decision does not say where a window sits."""


@dataclass(frozen=True, slots=True)
class Window:
    """One measurement bandwidth, and the limit on the mean power in it."""

    low_hz: int
    high_hz: int
    limit_dbm: float
    table: str
    """The table of the decision, or of the mask file, that sets the limit."""
    per: str
    """What the limit applies to: `antenna`, `cell` or `terminal`."""
    tolerance_db: float = 0.0
    """How far the rules let the power exceed `limit_dbm`."""


@dataclass(frozen=True, slots=True)
class Mask:
    """The block-edge mask of one block."""

    name: str
    kind: Kind
    block_low_hz: int
    block_high_hz: int
    windows: tuple[Window, ...]
    """The windows on the raster, from low to high, those inside the block included."""
    slid: tuple[Window, ...]
    """The same windows moved off the raster, within their ranges."""

    def in_block(self, window: Window) -> bool:
        return self.block_low_hz <= window.low_hz and window.high_hz <= self.block_high_hz


def build_mask(rules: str | Mapping[str, Any], block: str | tuple[float, float]) -> Mask:
    """Build the mask of one block.

    `rules` is `"base-station"`, `"terminal"`, or the parsed TOML of a mask file. `block` is an operator's name or
    (low, high) in Hz. Raises ValueError if the rules or the block are not valid.
    """
    if not isinstance(rules, str):
        return _compose(parse_rules(rules), block)
    for kind in KINDS:
        if kind == rules:
            return _compose(built_in_rules(kind), block)
    raise ValueError(f"{rules!r} is not a built-in mask ({', '.join(KINDS)})")


def _compose(rules: Rules, block: str | tuple[float, float]) -> Mask:
    """Tile each rule's range with windows, from its lower edge, wherever no earlier rule holds."""
    if isinstance(block, str):
        licensed = block_of(block, "uplink" if rules.kind == "terminal" else "downlink")
        block = licensed.low_hz, licensed.high_hz
    low_hz, high_hz = round(block[0]), round(block[1])
    _check_block(rules, low_hz, high_hz)
    taken: list[tuple[int, int]] = []
    windows: list[Window] = []
    slid: list[Window] = []
    for rule_low_hz, rule_high_hz, limit in _by_precedence(rules, low_hz, high_hz):
        for start_hz, stop_hz in _free_parts(rule_low_hz, rule_high_hz, taken):
            width_hz = min(limit.width_hz or stop_hz - start_hz, stop_hz - start_hz)
            if len(windows) + (stop_hz - start_hz) // width_hz > _MOST_WINDOWS:
                raise ValueError(f"the mask would have over {_MOST_WINDOWS} windows")
            # Where the width does not divide the range, the last window overlaps the one before it.
            tiles = {*range(start_hz, stop_hz - width_hz, width_hz), stop_hz - width_hz}
            between = set(range(start_hz, stop_hz - width_hz, max(1, width_hz // _SLIDES_PER_WIDTH))) - tiles
            for starts, target in ((tiles, windows), (between, slid)):
                target += [
                    Window(at, at + width_hz, limit.limit_dbm, limit.table, limit.per, limit.tolerance_db)
                    for at in starts
                ]
            taken.append((start_hz, stop_hz))
    return Mask(rules.name, rules.kind, low_hz, high_hz, _ascending(windows), _ascending(slid))


def _ascending(windows: list[Window]) -> tuple[Window, ...]:
    return tuple(sorted(windows, key=lambda window: window.low_hz))


def _check_block(rules: Rules, low_hz: int, high_hz: int) -> None:
    """Raise ValueError unless the block lies in the rules' band, with its edges on their raster."""
    block = f"block {low_hz / 1e6:g}-{high_hz / 1e6:g} MHz"
    if not rules.low_hz <= low_hz < high_hz <= rules.high_hz:
        raise ValueError(
            f"{block} is outside the {rules.kind} band, {rules.low_hz / 1e6:g}-{rules.high_hz / 1e6:g} MHz"
        )
    if (low_hz - rules.low_hz) % rules.raster_hz or (high_hz - rules.low_hz) % rules.raster_hz:
        edges = ", ".join(f"{(rules.low_hz + step * rules.raster_hz) / 1e6:g}" for step in range(3))
        raise ValueError(f"{block} is off the {rules.raster_hz / 1e6:g} MHz raster: its edges must be at {edges}, ...")


def _by_precedence(rules: Rules, low_hz: int, high_hz: int) -> Iterator[tuple[int, int, Limit]]:
    """Yield (low_hz, high_hz, limit) for the block, then the rules beside its edges, then the fixed ranges."""
    yield low_hz, high_hz, rules.in_block
    for edge in rules.edges:
        ceiling_hz = edge.not_above_hz or high_hz + edge.to_hz
        yield max(0, low_hz - edge.to_hz), min(low_hz - edge.from_hz, ceiling_hz), edge.limit
        yield high_hz + edge.from_hz, min(high_hz + edge.to_hz, ceiling_hz), edge.limit
    for rule in rules.ranges:
        if rule.block_ends_hz in (None, high_hz):
            yield rule.low_hz, rule.high_hz, rule.limit


def _free_parts(low_hz: int, high_hz: int, taken: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Return the parts of a range that none of the `taken` ranges covers."""
    parts = []
    for start_hz, stop_hz in sorted(taken):
        parts.append((low_hz, min(start_hz, high_hz)))
        low_hz = max(low_hz, stop_hz)
    return [(start_hz, stop_hz) for start_hz, stop_hz in [*parts, (low_hz, high_hz)] if start_hz < stop_hz]
