"""The families of the 64 scenes, each as a function that draws one scene with random figures.

The ranges span those of the 64 and go somewhat past them. They were set without regard to guardband's score, and are
a yardstick as the 64 are. A family is as likely as it has members among the 64.
"""

from fnmatch import fnmatch

from tests.support.world.answers import FLAT_NOISE, NO_OPERATOR, OTHER, leak
from tests.support.world.arithmetic import power
from tests.support.world.dice import Dice, folded_power
from tests.support.world.faults import compression, drift, gain_step, lost_samples, passband, phase_noise, spur
from tests.support.world.interferers import (
    DIGI,
    ORANGE,
    TELENET,
    base_station,
    channel_47,
    impulses,
    microphone,
    second_multiplex,
)
from tests.support.world.propagation import fade, paths, transmitter_mer
from tests.support.world.radios import EDGE, H10, H20, RTL, RTL_MID, WIDE
from tests.support.world.scenes import SCENES

FAMILIES = {}
"""Each family's function, by its name."""
FAMILY_OF = {}
"""The family of each of the 64 scenes."""
ANY_RADIO = (H20, H20, H10, H10, RTL, RTL, EDGE, WIDE)
"""The radios, of which those that the 64 use most are twice as likely."""
LEAK_DB = {"t": (-24, -2), "t2": (-18, 2), None: (-29, -8)}
"""The range of a short burst's leakage. It starts near each threshold, and DVB-T2's long symbol dilutes a burst."""
_ENOUGH_BURSTS_PERIOD_MS = 28
"""This period gives 20 bursts. The 64 require a suspect on 28 bursts, and not on 6."""


def draw(number):
    """Return the name of the family of the random scene with this number, and the scene."""
    dice = Dice(number)
    name = FAMILY_OF[dice.pick(*SCENES)]
    return name, FAMILIES[name](dice)


def family(*members):
    """Register a function as the family of the scenes whose names match these patterns."""

    def register(function):
        name = function.__name__.strip("_").replace("_", "-")
        FAMILIES[name] = function
        FAMILY_OF.update({scene: name for scene in SCENES if any(fnmatch(scene, member) for member in members)})
        return function

    return register


def leak_answer(radio, holder, pattern, grants="full"):
    """Return the answer for a leak. As in the 64, only Digi must be named: in view, on many bursts of full grants."""
    frequent = isinstance(pattern, tuple) and pattern[0] <= _ENOUGH_BURSTS_PERIOD_MS
    if grants != "full":
        return leak(holder, None, causes=("out_of_block", "undetermined"))
    return leak(holder) if holder == DIGI and radio in (EDGE, WIDE) and frequent else leak(holder, None)


def _holder(dice):
    return dice.pick(DIGI, DIGI, DIGI, TELENET, ORANGE)


def _passband(dice):
    return passband(dice.between(0, 3), dice.signed(0, 0.6, 2))


# Harmless, on air or vacant


@family("clean-h20", "clean-t2-rtl")
def _clean(dice):
    return dice.scene(dice.pick(*ANY_RADIO), dice.standard(), cn_db=(24, 38))


@family("sfn-*")
def _sfn(dice):
    return dice.scene(dice.pick(*ANY_RADIO), dice.standard(), dice.network())


@family("fade-*")
def _fade(dice):
    rate_hz = dice.between(0.5, 4)
    fading = dice.pick(fade(dice.between(2, 8), rate_hz), paths((0, dice.between(-14, -7), rate_hz)))
    return dice.scene(dice.pick(*ANY_RADIO), dice.standard(), fading, cn_db=(31, 38))


@family("flutter*")
def _flutter(dice):
    """The echo's inter-carrier interference, (pi f T)^2 / 3 of its power, stays under -33 dB."""
    standard = dice.standard()
    levels_db, fastest_hz = ((-22, -13), 60) if standard == "t" else ((-25, -17), 22)
    echo = (dice.between(3, 40), dice.between(*levels_db), dice.signed(5, fastest_hz))
    return dice.scene(dice.pick(*ANY_RADIO), standard, paths(echo), cn_db=(28, 36))


@family("phase-noise-*")
def _phase_noise(dice):
    dbc = dice.between(-40, -27)
    fault = phase_noise(dbc, dice.between(10e3, 100e3, -3))
    return dice.scene(dice.pick(RTL, RTL, H10, H20), dice.standard(), fault, own=power(dbc))


@family("ripple-tilt")
def _ripple_tilt(dice):
    return dice.scene(dice.pick(*ANY_RADIO), dice.standard(), _passband(dice))


@family("vacant-ripple-tilt")
def _vacant_ripple_tilt(dice):
    return dice.scene(dice.pick(*ANY_RADIO), None, _passband(dice))


def _beside_47(dice, standard, levels_db, **facts):
    radio, db = dice.pick(H20, H20, H10, H10, EDGE), dice.between(*levels_db)
    own = folded_power(radio, 47, db)
    return dice.scene(radio, standard, channel_47(db), own=own, **facts)


@family("ch47*")
def _ch47(dice):
    return _beside_47(dice, dice.standard(), (0, 20))


@family("vacant-ch47")
def _vacant_ch47(dice):
    return _beside_47(dice, None, (0, 15))


def _with_spur(dice, standard, levels_db):
    """The spur is on a multiple of the radio's clock: 14.4 MHz on an RTL-SDR, and 10 MHz on a HackRF."""
    radio, hz = dice.pick((RTL_MID, 691.2e6), (RTL_MID, 691.2e6), (H20, 690e6), (H10, 690e6))
    db = dice.between(*levels_db)
    return dice.scene(radio, standard, spur(hz, db), own=power(db))


@family("spur-*")
def _spur(dice):
    return _with_spur(dice, dice.standard(), (-40, -22))


@family("vacant-spur-*")
def _vacant_spur(dice):
    return _with_spur(dice, None, (-42, -26))


@family("drift-*")
def _drift(dice):
    return dice.scene(dice.pick(*ANY_RADIO), dice.standard(), drift(dice.signed(0.05, 0.5, 2)))


def _with_gain_step(dice, standard):
    step = gain_step(dice.between(30, 530), dice.signed(1, 7.5))
    return dice.scene(dice.pick(RTL, RTL, H10, H20), standard, step, cn_db=(25, 33), provable=False)


@family("agc-step*")
def _agc_step(dice):
    return _with_gain_step(dice, dice.standard())


@family("vacant-agc-step")
def _vacant_agc_step(dice):
    return _with_gain_step(dice, None)


@family("lost-samples*")
def _lost_samples(dice):
    """A gap lasts at most 10 ms, and the next one starts at least 20 ms later."""
    radio = dice.pick(*ANY_RADIO)
    count = round((radio.rate_hz / 100) ** dice.between(0.4, 1, 3))
    times_ms = sorted({20 * dice.whole(1, 26) for _ in range(dice.whole(1, 6))})
    late_ms = dice.between(0, 20)
    return dice.scene(radio, dice.standard(), lost_samples(count, *(round(ms + late_ms, 1) for ms in times_ms)))


def _with_clean_uplink(dice, standard, lower_db):
    """Only Digi's block in view must be proved harmless. The others may fold onto the channel."""
    radio, holder = dice.pick(EDGE, EDGE, EDGE, H20, H20, H20, WIDE, H10), _holder(dice)
    in_view = holder == DIGI and radio in (EDGE, WIDE)
    db = dice.between(0, 15 if in_view else 30) - lower_db
    pattern = dice.pick(dice.traffic(), dice.traffic(), dice.voice())
    terminal = dice.uplink(holder, pattern, db=round(db, 1), grants=dice.pick("mixed", dice.grants()))
    return dice.scene(radio, standard, terminal, culprit=leak(holder, None), provable=in_view)


@family("clean-uplink*")
def _clean_uplink(dice):
    return _with_clean_uplink(dice, dice.standard(), 0)


@family("vacant-clean-uplink*")
def _vacant_clean_uplink(dice):
    return _with_clean_uplink(dice, None, 5)


def _compressed(dice, standard, levels_db):
    pattern = dice.pick(dice.voice(), dice.traffic())
    terminal = dice.uplink(DIGI, pattern, db=dice.between(*levels_db), grants=dice.pick("full", dice.grants()))
    fault = compression(dice.between(0.1, 0.5, 2))
    return dice.scene(dice.pick(EDGE, EDGE, WIDE), standard, terminal, fault, provable=False)


@family("compression")
def _compression(dice):
    return _compressed(dice, dice.standard(), (5, 17))


@family("vacant-compression")
def _vacant_compression(dice):
    return _compressed(dice, None, (-2, 10))


@family("everyday-*")
def _everyday(dice):
    radio, neighbour_db, dbc = dice.pick(H20, H20, H10, RTL), dice.between(-5, 10), dice.between(-42, -33)
    effects = (
        transmitter_mer(dice.between(31, 40)),
        dice.network(),
        fade(dice.between(0, 3), dice.between(0.5, 2)),
        channel_47(neighbour_db),
        phase_noise(dbc),
        passband(dice.between(0, 1.5), dice.signed(0, 0.3, 2)),
        compression(dice.between(0, 0.15, 2)),
    )
    own = power(dbc) + folded_power(radio, 47, neighbour_db)
    return dice.scene(radio, dice.standard(), *effects, cn_db=(31, 38), own=own)


# Weak, with nobody to blame


@family("weak", "weak-ripple-tilt")
def _weak(dice):
    effects = (dice.network(), _passband(dice))[: dice.whole(1, 2)]
    return dice.scene(dice.pick(*ANY_RADIO), dice.standard(), *effects, cn_db=(14, 23))


@family("weak-fade*")
def _weak_fade(dice):
    fading = fade(dice.between(7, 14), dice.between(0.9, 3))
    return dice.scene(dice.pick(*ANY_RADIO), dice.standard(), fading, cn_db=(24, 31))


@family("weak-ch47")
def _weak_ch47(dice):
    return _beside_47(dice, dice.standard(), (5, 18), cn_db=(16, 23))


# Harmful: a terminal's amplifier


def _leaking(dice, radio, standard, pattern, *before, levels_db=None, grants="full", **settings):
    holder, leak_db = _holder(dice), dice.between(*levels_db or LEAK_DB[standard])
    terminal = dice.uplink(holder, pattern, leak_db=leak_db, grants=grants, **settings)
    culprit = leak_answer(radio, holder, pattern, grants)
    return dice.scene(radio, standard, *before, terminal, culprit=culprit, provable=False)


@family("leak-sparse")
def _leak_sparse(dice):
    return _leaking(dice, dice.pick(*ANY_RADIO), dice.standard(), dice.periodic(60, 140))


@family("leak-voice*")
def _leak_voice(dice):
    return _leaking(dice, dice.pick(EDGE, *ANY_RADIO), dice.standard(), dice.voice())


@family("leak-hopping")
def _leak_hopping(dice):
    grants = dice.pick("hopping", "hopping", "mixed")
    return _leaking(dice, dice.pick(*ANY_RADIO), dice.standard(), dice.between(0.08, 0.4, 2), grants=grants)


@family("leak-sfn-*")
def _leak_sfn(dice):
    effects = (dice.network(), fade(dice.between(1, 5), dice.between(0.5, 3)))[: dice.whole(1, 2)]
    return _leaking(dice, dice.pick(*ANY_RADIO), dice.standard(), dice.voice(), *effects)


@family("leak-upload-*")
def _leak_upload(dice):
    effects = (dice.network(),)[: dice.whole(0, 1)]
    duty = dice.between(0.5, 0.95, 2)
    return _leaking(dice, dice.pick(*ANY_RADIO), dice.standard(), duty, *effects, levels_db=(-23, -8))


@family("leak-noisy-booster")
def _leak_noisy_booster(dice):
    radio = dice.pick(EDGE, EDGE, WIDE, H20)
    return _leaking(dice, radio, dice.standard(), dice.voice(), noise_dbc=dice.between(-35, -18))


@family("leak-vacant")
def _leak_vacant(dice):
    return _leaking(dice, dice.pick(EDGE, EDGE, *ANY_RADIO), None, dice.voice())


# Harmful: two holders, of which one leaks


def _two_holders(dice, standard, levels_db):
    radio, guilty, pattern = dice.pick(EDGE, WIDE), dice.pick(DIGI, TELENET, ORANGE), dice.voice()
    innocent = dice.pick(TELENET, TELENET, ORANGE) if guilty == DIGI else DIGI
    terminals = (
        dice.uplink(guilty, pattern, leak_db=dice.between(*LEAK_DB[standard])),
        dice.uplink(innocent, dice.traffic(), db=dice.between(*levels_db), grants=dice.pick("full", dice.grants())),
    )
    return dice.scene(radio, standard, *terminals, culprit=leak_answer(radio, guilty, pattern), provable=False)


@family("two-*-leaks")
def _two(dice):
    return _two_holders(dice, dice.standard(), (3, 24))


@family("two-*-vacant")
def _two_vacant(dice):
    return _two_holders(dice, None, (-7, 10))


# Harmful: others


@family("base-station")
def _base_station(dice):
    """Steady noise shows only by its slope beside the channel, so the radio must see past the channel's edge."""
    noise = base_station(dice.between(-23, -10), dice.between(0.2, 0.6, 2))
    return dice.scene(dice.pick(H20, H20, EDGE, WIDE), dice.standard(), noise, culprit=FLAT_NOISE)


@family("base-station-starts")
def _base_station_starts(dice):
    noise = base_station(dice.between(-23, -10), dice.between(0, 0.4, 2), from_ms=dice.whole(120, 440))
    return dice.scene(dice.pick(*ANY_RADIO), dice.standard(), noise, culprit=FLAT_NOISE)


def _microphone_in_view(dice, radio, levels_db):
    low_hz, high_hz = radio.seen_hz
    return microphone(dice.between(low_hz + 0.1e6, high_hz - 0.1e6, -3), dice.between(*levels_db))


def _phone(dice, pattern, levels_db):
    return dice.uplink(DIGI, pattern, db=dice.between(*levels_db), grants=dice.pick("full", dice.grants()))


@family("microphone")
def _microphone(dice):
    radio = dice.pick(*ANY_RADIO)
    return dice.scene(radio, dice.standard(), _microphone_in_view(dice, radio, (-15, 10)), culprit=OTHER)


@family("microphone-vacant")
def _microphone_vacant(dice):
    radio = dice.pick(EDGE, EDGE, WIDE, H20)
    effects = (_microphone_in_view(dice, radio, (-22, -3)), _phone(dice, dice.traffic(), (-8, 6)))
    return dice.scene(radio, None, *effects, culprit=OTHER)


def _lamp_of(dice, standard):
    """The rectifier conducts for 1 to 4 ms in each half-cycle of the 50 Hz mains."""
    pattern, slope_db_mhz = (10, dice.whole(1, 4), dice.whole(0, 9)), dice.pick(0.0, dice.signed(0, 0.5, 2))
    db = dice.between(-22, -5) if standard else dice.between(-27, -10)
    return impulses(db, pattern, slope_db_mhz, offset_s=dice.between(0, 1e-3, 5))


@family("lamp", "lamp-sloped")
def _lamp(dice):
    standard = dice.standard()
    return dice.scene(dice.pick(*ANY_RADIO), standard, _lamp_of(dice, standard), culprit=NO_OPERATOR)


def _lamp_beside_phone(dice, standard, levels_db):
    effects = (_lamp_of(dice, standard), _phone(dice, dice.pick(dice.voice(), dice.traffic()), levels_db))
    return dice.scene(dice.pick(EDGE, EDGE, WIDE, H20), standard, *effects, culprit=NO_OPERATOR, provable=False)


@family("lamp-and-phone")
def _lamp_and_phone(dice):
    return _lamp_beside_phone(dice, dice.standard(), (-6, 10))


@family("lamp-and-phone-vacant")
def _lamp_and_phone_vacant(dice):
    return _lamp_beside_phone(dice, None, (-11, 5))


def with_second_multiplex(dice, standard, other, from_ms):
    """Return a scene with a second multiplex on the channel, at any offset in time and a small one in frequency."""
    offsets = {"offset_s": dice.between(0.02, 0.2, 6), "offset_hz": dice.signed(0, 200)}
    second = second_multiplex(other, dice.between(-23, -8), from_ms, **offsets)
    return dice.scene(dice.pick(H20, H20, H10, EDGE, RTL), standard, second, culprit=OTHER)


@family("co-channel")
def _co_channel(dice):
    return with_second_multiplex(dice, *dice.pick(("t", "t2"), ("t2", "t")), from_ms=0)


@family("co-channel-starts")
def _co_channel_starts(dice):
    return with_second_multiplex(dice, *dice.pick(("t", "t2"), ("t2", "t")), from_ms=dice.whole(120, 440))
