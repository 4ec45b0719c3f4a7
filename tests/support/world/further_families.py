"""Families of random scenes that have no member among the 64. They are equally likely, and are counted apart."""

from tests.support.world.answers import leak
from tests.support.world.dice import Dice, folded_power
from tests.support.world.families import ANY_RADIO, LEAK_DB, leak_answer, with_second_multiplex
from tests.support.world.faults import iq_skew, low_gain
from tests.support.world.interferers import DIGI, ORANGE, PROXIMUS, TELENET, UPLINKS, neighbour
from tests.support.world.radios import EDGE, H10, H20, RTL, WIDE

_SERIES = 1
"""This keeps the figures apart from those of the scene with the same number in `families`."""


def draw(number):
    """Return the name of the family of the further scene with this number, and the scene."""
    dice = Dice(number, _SERIES)
    name = dice.pick(*FAMILIES)
    return name, FAMILIES[name](dice, dice.pick("t", "t2", None))


def _folded_neighbour(dice, standard):
    """Draw a strong multiplex on a channel that this radio's rate folds onto channel 48."""
    radio, channel = dice.pick((H20, 45), (H20, 46), (H10, 46), (H10, 47), (EDGE, 45), (EDGE, 46))
    db = dice.between(10, 30) if channel < 47 else dice.between(5, 15)
    own = folded_power(radio, channel, db)
    return dice.scene(radio, standard, neighbour(channel, db), own=own)


def _busy_uplinks(dice, standard):
    """Draw clean terminals of three or four holders at once."""
    silent = dice.pick(None, *UPLINKS)
    holders = [holder for holder in UPLINKS if holder != silent]
    terminals = [
        dice.uplink(holder, dice.pick(dice.voice(), dice.traffic()), db=dice.between(-5, 22), grants=dice.grants())
        for holder in holders
    ]
    radio = dice.pick(H20, H20, EDGE, EDGE, WIDE, H10)
    return dice.scene(radio, standard, *terminals, culprit=leak(*holders, None), provable=False)


def _proximus_leaks(dice, standard):
    """Draw a noisy amplifier in the highest block, which no radio has in view, beside a clean terminal."""
    settings = {"leak_db": dice.between(*LEAK_DB[standard]), "noise_dbc": dice.between(-50, -25)}
    terminals = (
        dice.uplink(PROXIMUS, dice.voice(), **settings),
        dice.uplink(dice.pick(DIGI, DIGI, TELENET, ORANGE), dice.traffic(), db=dice.between(-5, 15)),
    )
    return dice.scene(dice.pick(EDGE, *ANY_RADIO), standard, *terminals, culprit=leak(PROXIMUS, None), provable=False)


def _skewed_image(dice, standard):
    """Draw an IQ image of up to -27 dBc that varies with frequency, of a terminal that is clean or leaks."""
    fault, pattern = iq_skew(dice.signed(0.2, 1.2, 2), dice.signed(0, 1.5)), dice.voice()
    clean = {"db": dice.between(0, 15), "grants": dice.grants()}
    settings = dice.pick(clean, {"leak_db": dice.between(*LEAK_DB[standard])})
    culprit = leak_answer(EDGE, DIGI, pattern, settings.get("grants", "full"))
    return dice.scene(EDGE, standard, dice.uplink(DIGI, pattern, **settings), fault, culprit=culprit, provable=False)


def _same_standard(dice, standard):
    """Draw a second multiplex in the wanted one's own mode."""
    standard = standard or dice.standard()
    return with_second_multiplex(dice, standard, standard, from_ms=dice.pick(0, dice.whole(120, 440)))


def _too_little_gain(dice, standard):
    """Draw a radio of 8 bits whose converter's noise may hide a leak, or pass for a weak signal."""
    db = dice.between(10, 35)
    terminals = [dice.uplink(DIGI, dice.voice(), leak_db=dice.between(*LEAK_DB[standard]))][: dice.whole(0, 1)]
    facts = {"culprit": leak(DIGI, None, causes=("out_of_block", "undetermined")), "gain_shortfall_db": db}
    return dice.scene(dice.pick(H20, H10, RTL), standard, *terminals, low_gain(db), provable=False, **facts)


FAMILIES = {
    "folded-neighbour": _folded_neighbour,
    "busy-uplinks": _busy_uplinks,
    "proximus-leaks": _proximus_leaks,
    "skewed-image": _skewed_image,
    "same-standard": _same_standard,
    "too-little-gain": _too_little_gain,
}
"""Each family's function of the dice and the standard, by its name."""
