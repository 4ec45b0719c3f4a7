"""The scenes, each with its right answer."""

from dataclasses import dataclass

from tests.support.world.air import Effect
from tests.support.world.answers import CLEAR, FLAT_NOISE, NO_ALERT, NO_OPERATOR, OTHER, WEAK, RightAnswer, leak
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
    uplink,
)
from tests.support.world.propagation import fade, paths, transmitter_mer
from tests.support.world.radios import EDGE, H10, H20, RTL, RTL_MID, WIDE, WorldRadio


@dataclass(frozen=True)
class WorldScene:
    """What a radio meets on channel 48, and what guardband should make of it."""

    radio: WorldRadio
    standard: str | None
    """This is `t` or `t2`, or None for a vacant channel."""
    answer: RightAnswer
    effects: tuple[Effect, ...]
    cn_db: float
    """The multiplex's power over the noise floor, before any effect."""

    def __str__(self):
        effects = " ".join(map(str, self.effects))
        return f"{self.radio.name} {self.standard or 'vacant'} C/N {self.cn_db:g} dB: {effects}"


def scene(radio, standard, answer, *effects, cn_db=30.0):
    """Return a scene whose effects apply in the order given."""
    return WorldScene(radio, standard, answer, effects, cn_db)


VOICE, SPARSE = (20, 1, 7), (97, 1, 31)
"""A terminal's period, burst length and first burst in ms: a voice call's packet every 20 ms, and a rare burst."""
SFN = paths((35, -3, 0), (110, -6, 0))
"""Two further transmitters of a single-frequency network, both inside the guard interval."""

SCENES = {
    # Harmless, on air
    "clean-h20": scene(H20, "t", CLEAR),
    "clean-t2-rtl": scene(RTL, "t2", CLEAR),
    "sfn-20us": scene(H10, "t", CLEAR, paths((20, 0, 0))),
    "sfn-100us-t2": scene(H10, "t2", CLEAR, paths((100, 0, 0.3))),
    "sfn-200us": scene(H10, "t", CLEAR, paths((200, 0, 0))),
    "sfn-200us-t2-rtl": scene(RTL, "t2", CLEAR, paths((200, 0, 0))),
    "sfn-pre-echo": scene(H20, "t", CLEAR, paths((-90, -6, 0))),
    "sfn-three-paths-t2": scene(H20, "t2", CLEAR, paths((-40, -4, 0.5), (120, -2, -0.3))),
    "fade-slow": scene(H10, "t", CLEAR, fade(6, 1.5), cn_db=33),
    "fade-slow-rtl": scene(RTL, "t2", CLEAR, paths((0, -8, 2)), cn_db=33),
    "flutter": scene(H10, "t", CLEAR, paths((12, -15, 40))),
    "flutter-t2": scene(H10, "t2", CLEAR, paths((12, -20, 15))),
    "phase-noise-rtl": scene(RTL, "t", CLEAR, phase_noise(-30)),
    "ripple-tilt": scene(H20, "t", CLEAR, passband(2, 0.4)),
    "ch47": scene(H20, "t", CLEAR, channel_47(15)),
    "ch47-t2-h10": scene(H10, "t2", CLEAR, channel_47(15)),
    "spur-rtl": scene(RTL_MID, "t", CLEAR, spur(691.2e6, -30)),
    "drift-t2": scene(H10, "t2", CLEAR, drift(0.3)),
    "agc-step": scene(H10, "t", NO_ALERT, gain_step(330, 6), cn_db=27),
    "agc-step-rtl": scene(RTL, "t2", NO_ALERT, gain_step(130, -4), cn_db=27),
    "lost-samples": scene(H20, "t", CLEAR, lost_samples(131072, 90, 300, 420)),
    "lost-samples-t2-rtl": scene(RTL, "t2", CLEAR, lost_samples(188, 60, 170, 290, 410)),
    "clean-uplink": scene(EDGE, "t", CLEAR, uplink(DIGI, 0.2, db=10, grants="mixed")),
    "clean-uplink-h20": scene(H20, "t", NO_ALERT, uplink(DIGI, 0.2, db=25, grants="mixed")),
    "compression": scene(EDGE, "t", NO_ALERT, uplink(DIGI, VOICE, db=12), compression(0.3)),
    "everyday-t2": scene(
        H20,
        "t2",
        CLEAR,
        transmitter_mer(33),
        SFN,
        fade(2, 1),
        channel_47(5),
        phase_noise(-35),
        passband(1, 0.2),
        compression(0.1),
        cn_db=33,
    ),
    # Weak, with nobody to blame
    "weak": scene(H20, "t", WEAK, SFN, cn_db=19),
    "weak-ripple-tilt": scene(H20, "t", WEAK, SFN, passband(2, 0.4), cn_db=21),
    "weak-fade": scene(H10, "t", WEAK, fade(9, 1.5), cn_db=26),
    "weak-fade-deep": scene(H10, "t", WEAK, fade(10, 1), cn_db=29),
    "weak-ch47": scene(H20, "t2", WEAK, channel_47(15), cn_db=21),
    # Harmless, vacant
    "vacant-ripple-tilt": scene(H20, None, CLEAR, passband(2, 0.4)),
    "vacant-ch47": scene(H20, None, CLEAR, channel_47(10)),
    "vacant-spur-rtl": scene(RTL_MID, None, CLEAR, spur(691.2e6, -33)),
    "vacant-agc-step": scene(RTL, None, NO_ALERT, gain_step(330, 4)),
    "vacant-clean-uplink": scene(EDGE, None, CLEAR, uplink(DIGI, 0.2, db=5, grants="mixed")),
    "vacant-clean-uplink-h20": scene(H20, None, NO_ALERT, uplink(DIGI, 0.2, db=15, grants="mixed")),
    "vacant-compression": scene(EDGE, None, NO_ALERT, uplink(DIGI, VOICE, db=5), compression(0.3)),
    # Harmful: a terminal's amplifier
    "leak-sparse": scene(H20, "t", leak(DIGI, None), uplink(DIGI, SPARSE, leak_db=-12)),
    "leak-voice": scene(EDGE, "t", leak(DIGI), uplink(DIGI, VOICE, leak_db=-15)),
    "leak-voice-h20": scene(H20, "t", leak(DIGI, None), uplink(DIGI, VOICE, leak_db=-15)),
    "leak-voice-rtl": scene(RTL, "t", leak(DIGI, None), uplink(DIGI, VOICE, leak_db=-15)),
    "leak-voice-t2": scene(H10, "t2", leak(DIGI, None), uplink(DIGI, VOICE, leak_db=-4)),
    "leak-hopping": scene(
        H10,
        "t",
        leak(DIGI, None, causes=("out_of_block", "undetermined")),
        uplink(DIGI, 0.15, leak_db=-12, grants="hopping"),
    ),
    "leak-sfn-fade": scene(H10, "t", leak(DIGI, None), SFN, fade(4, 1.5), uplink(DIGI, VOICE, leak_db=-15)),
    "leak-sfn-200us": scene(H10, "t", leak(DIGI, None), paths((200, 0, 0)), uplink(DIGI, VOICE, leak_db=-12)),
    "leak-upload-t2": scene(H10, "t2", leak(DIGI, None), SFN, uplink(DIGI, 0.8, leak_db=-15)),
    "leak-upload-rtl": scene(RTL, "t", leak(DIGI, None), uplink(DIGI, 0.9, leak_db=-15)),
    "leak-noisy-booster": scene(EDGE, "t", leak(DIGI), uplink(DIGI, VOICE, leak_db=-12, noise_dbc=-22)),
    "leak-vacant": scene(EDGE, None, leak(DIGI), uplink(DIGI, VOICE, leak_db=-20)),
    # Harmful: two holders, of which one leaks
    "two-digi-leaks": scene(WIDE, "t", leak(DIGI), uplink(DIGI, VOICE, leak_db=-15), uplink(TELENET, 0.3, db=15)),
    "two-telenet-leaks": scene(
        WIDE, "t", leak(TELENET, None), uplink(TELENET, VOICE, leak_db=-17), uplink(DIGI, 0.3, db=20)
    ),
    "two-orange-leaks": scene(
        EDGE, "t", leak(ORANGE, None), uplink(ORANGE, VOICE, leak_db=-15), uplink(DIGI, 0.2, db=10)
    ),
    "two-orange-leaks-vacant": scene(
        EDGE, None, leak(ORANGE, None), uplink(ORANGE, VOICE, leak_db=-20), uplink(DIGI, 0.2, db=0)
    ),
    # Harmful: others
    "base-station": scene(H20, "t", FLAT_NOISE, base_station(-16, 0.3)),
    "base-station-starts": scene(H10, "t2", FLAT_NOISE, base_station(-16, 0.05, from_ms=300)),
    "microphone": scene(H10, "t", OTHER, microphone(692.35e6, 5)),
    "microphone-vacant": scene(EDGE, None, OTHER, microphone(692.35e6, -10), uplink(DIGI, 0.2, db=0)),
    "lamp": scene(H20, "t", NO_OPERATOR, impulses(-12)),
    "lamp-sloped": scene(H20, "t", NO_OPERATOR, impulses(-12, slope_db_mhz=0.3)),
    "lamp-and-phone": scene(EDGE, "t", NO_OPERATOR, impulses(-12), uplink(DIGI, VOICE, db=0)),
    "lamp-and-phone-vacant": scene(EDGE, None, NO_OPERATOR, impulses(-18), uplink(DIGI, VOICE, db=-5)),
    "co-channel": scene(H20, "t", OTHER, second_multiplex("t2", -14)),
    "co-channel-starts": scene(H20, "t2", OTHER, second_multiplex("t", -14, from_ms=300)),
}
