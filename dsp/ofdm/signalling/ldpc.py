"""Decode DVB's short LDPC codes, shortened and punctured, by belief propagation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import kernel

GROUP_BITS = 360
"""The bits that share one row of a code's table of parity addresses (EN 302 755, 6.1.2)."""
_CODE_BITS = 16200
_ITERATIONS = 50
"""The usual limit in simulations of DVB's codes. It bounds the time that a hopeless block takes."""
_MOST_LLR = 15.0
"""No received bit counts for more than this, so the checks can overrule any one of them."""
_MOST_CERTAIN = 1 - 1e-9
"""The limit of tanh(LLR / 2) in a check's message. A product of twelve such ratios is still far from overflow."""


class ParityChecks(NamedTuple):
    """Check c is met if the sent bits numbered `bits[starts[c] : starts[c + 1]]` add up to zero."""

    starts: NDArray[np.int64]
    bits: NDArray[np.int64]


def parity_checks(
    table: Sequence[Sequence[int]], information: NDArray[np.int64], parity: NDArray[np.int64]
) -> ParityChecks:
    """Return the checks on a word that holds only these information bits, then these parity bits, each in rising order.

    The information bits left out are zeros. Parity bit j is in checks j and j + 1 alone, so adding those two removes
    it if it is punctured. That leaves one check for each parity bit sent: for L1-pre, 1,472 of 12,960.
    """
    count, sent = _CODE_BITS - GROUP_BITS * len(table), information.size + parity.size
    own = np.arange(parity.size)
    edges = [own * sent + information.size + own, (own + 1) * sent + information.size + own]
    for group, addresses in enumerate(table):
        members = np.flatnonzero(information // GROUP_BITS == group)
        checks = np.add.outer(addresses, information[members] % GROUP_BITS * (count // GROUP_BITS)) % count
        edges.append((np.searchsorted(parity, checks) * sent + members).ravel())
    distinct, times = np.unique(np.concatenate(edges), return_counts=True)
    check, bits = np.divmod(distinct[times % 2 == 1], sent)
    return ParityChecks(np.searchsorted(check, np.arange(parity.size + 1)), bits)


def correct(llrs: NDArray[np.float32], checks: ParityChecks) -> NDArray[np.bool_]:
    """Return the likeliest value of each bit, from its ln(P(0) / P(1)). The result need not be a code word."""
    odds = np.exp(np.clip(llrs, -_MOST_LLR, _MOST_LLR), dtype=np.float64)
    _propagate(odds, checks.starts, checks.bits, np.ones(checks.bits.size), np.empty((2, np.diff(checks.starts).max())))
    return odds < 1


@kernel
def _propagate(
    odds: NDArray[np.float64],
    starts: NDArray[np.int64],
    bits: NDArray[np.int64],
    messages: NDArray[np.float64],
    scratch: NDArray[np.float64],
) -> None:
    """Run the layered sum-product algorithm on each bit's P(0) / P(1), in place, until every check is met.

    With odds q in place of their logarithms, tanh(LLR / 2) is (q - 1) / (q + 1), and only arithmetic is needed.
    """
    for _ in range(_ITERATIONS):
        unmet = False
        for check in range(starts.size - 1):
            first, degree = starts[check], starts[check + 1] - starts[check]
            before, odd = _MOST_CERTAIN, False
            for edge in range(degree):
                bit, message = bits[first + edge], messages[first + edge]
                odd ^= odds[bit] < 1
                scratch[0, edge] = (odds[bit] - message) / (odds[bit] + message)
                scratch[1, edge] = before
                before *= scratch[0, edge]
            unmet |= odd
            after = 1.0
            for edge in range(degree - 1, -1, -1):
                others = scratch[1, edge] * after
                after *= scratch[0, edge]
                message = (1 + others) / (1 - others)
                odds[bits[first + edge]] *= message / messages[first + edge]
                messages[first + edge] = message
        if not unmet:
            return
