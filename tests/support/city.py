"""A city as a roof aerial meets it, for the emulated radios: in real time, or through `simulated_radio`.

    city = City(seed=3, leaker=ORANGE, leak_start_s=10)
    scene = rig.write_scene(path, city.emitters(), **city.settings("hackrf"))

Levels are in dBm at the radio's input. They are plausible choices, and none was measured.
"""

import math
from dataclasses import dataclass

from tests.support import dvb
from tests.support.city_waveforms import multiplex_file, terminal_file
from tests.support.rig import Emitter, RecordedEmitter
from tests.support.world.dice import Dice
from tests.support.world.interferers import DIGI, ORANGE, PROXIMUS, TELENET
from tests.support.world.lte import BURST_SAMPLES, LTE_RATE_HZ
from tests.support.world.radios import CHANNEL_WIDTH_HZ, H20, RTL

HOLDERS = (DIGI, TELENET, ORANGE, PROXIMUS)
"""The holders of the 700 MHz band, from the lowest block up."""
_DOWNLINKS_MHZ = ((760.5, 4.5), (765.5, 4.5), (773, 9), (783, 9), (796, 9), (806, 9), (816, 9))
"""The centre and the occupied width of the four downlinks at 700 MHz and of the three at 800 MHz."""
_DOWNLINK_DBM = (-55, -38)
"""A sector of 60 dBm EIRP at 0.3 to 2 km, which loses 82 to 98 dB in free space and 15 dB off the aerial's beam."""
_MULTIPLEX_DBM, _NEIGHBOUR_DBM = (-67, -62), (-70, -56)
"""A protected multiplex is 28 to 33 dB over a HackRF's noise. A neighbour may be up to 11 dB stronger."""
_NEIGHBOURS = ((22, 23, 25), (29, 33, 36), (39, 41, 43, 44), (45, 46, 47))
"""One channel of each group is on air, so that each protected channel has a neighbour within three channels."""
_CLEAN_DBM, _CLEAN_NOISE_DBC = (-65, -45), -75
"""A terminal of up to 23 dBm, indoors and 20 to 200 m away. Its noise is that of the fixed scenes."""
_LEAK_DB = {"t": (-16, -11), "t2": (-11, -6), None: (-19, -11)}
"""A burst's leakage over the multiplex's level. It breaks a symbol, or is 9 dB or more over the noise floor."""
_FAULTY_NOISE_DBC = dict.fromkeys(HOLDERS, (-55, -44)) | {PROXIMUS: (-46, -40)}
"""An overdriven amplifier's noise in 7.61 MHz. From the highest block, more of it than of regrowth reaches 690 MHz."""
_TIMETABLES = (
    ({"on_ms": 1, "period_ms": 20}, "full"),
    ({"share": 0.2}, "mixed"),
    ({"on_ms": 2, "period_ms": 37}, "hopping"),
    ({"on_ms": 4, "period_ms": 47}, "full"),
)
"""A call, a cell's random traffic, and two uploads, with their grants. The periods have no common factor."""


@dataclass(frozen=True)
class City:
    """The seed sets every level, the neighbours, and which holder has which timetable."""

    seed: int = 0
    leaker: str | None = None
    """The holder whose terminal is overdriven. The other three are clean. With None, the seed leaves one holder out."""
    leak_start_s: float = 0.0
    leak_stop_s: float = math.inf
    """The overdriven terminal is on air only between these times."""
    channel_48: str | None = "t"
    """This is `t` or `t2`, or None for a vacant channel. Channel 42 always has DVB-T2."""

    def emitters(self):
        """Return all that is on air. Who leaks changes nothing but that holder's terminal, and the one left out."""
        dice = Dice(self.seed)
        on_air = [Emitter(mhz * 1e6, width * 1e6, dice.between(*_DOWNLINK_DBM)) for mhz, width in _DOWNLINKS_MHZ]
        for group in _NEIGHBOURS:
            on_air.append(Emitter(_center_hz(dice.pick(*group)), CHANNEL_WIDTH_HZ, dice.between(*_NEIGHBOUR_DBM)))
        levels_dbm = {channel: dice.between(*_MULTIPLEX_DBM) for channel in (42, 48)}
        for channel, standard in ((42, "t2"), (48, self.channel_48)):
            figures, start_s = (dvb.RATE_HZ, _center_hz(channel), levels_dbm[channel]), dice.between(-1, 0, 6)
            if standard:
                on_air.append(RecordedEmitter(multiplex_file(standard), *figures, start=start_s))
        return on_air + self._terminals(dice, levels_dbm[48])

    def settings(self, driver):
        """Return the rig's settings, which give the radio the filter and the IQ image of the fixed scenes."""
        radio = {"hackrf": H20, "rtlsdr": RTL}[driver]
        return {"filter_order": radio.order, "image_dbc": radio.image_db, "seed": self.seed}

    def _terminals(self, dice, multiplex_dbm):
        timetables, terminals = list(_TIMETABLES), []
        left_out = None if self.leaker else HOLDERS[-1 - self.seed % len(HOLDERS)]
        for holder in HOLDERS:
            timing, grants = timetables.pop(dice.whole(0, len(timetables) - 1))
            dbm, phase_s = dice.between(*_CLEAN_DBM), dice.between(0, 0.02, 6)
            leak_dbm = multiplex_dbm + dice.between(*_LEAK_DB[self.channel_48])
            noise_dbc = dice.whole(*_FAULTY_NOISE_DBC[holder])
            if holder == left_out:
                continue
            if holder == self.leaker:
                path, center_hz, leak_dbc = terminal_file(holder, "full", True, noise_dbc)
                dbm, times = leak_dbm - leak_dbc, {"start": self.leak_start_s + phase_s, "stop": self.leak_stop_s}
            else:
                path, center_hz, _ = terminal_file(holder, grants, False, _CLEAN_NOISE_DBC)
                times = {"start": phase_s}
            bursts = {"burst_samples": BURST_SAMPLES, **timing, **times}
            terminals.append(RecordedEmitter(path, LTE_RATE_HZ, center_hz, dbm, **bursts))
        return terminals


def _center_hz(channel):
    return 306e6 + 8e6 * channel
