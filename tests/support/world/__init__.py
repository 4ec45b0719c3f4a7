"""Television scenes as a real station would meet them, each with its right answer, and a scorer.

    mark, reading = run("sfn-200us", seed=0)

Nothing here comes from the product's simulator. The multiplex is GNU Radio's, on channel 48: DVB-T 8k, guard 1/4, 64QAM
2/3, or DVB-T2 32k, guard 1/16, 256QAM 2/3. Both need 20 dB, and are at risk under 23 dB. Levels are in dB over the
multiplex's power, which is 1, in the channel's 7.61 MHz. A vacant channel keeps that scale, with its floor at -30 dB.

The scenes are a fixed yardstick: mend the product, and never move a scene or its answer. The order in which random
numbers are drawn is a part of each scene.

| Module | Holds |
|---|---|
| `scenes`, `answers` | The scenes, their right answers, and the marks |
| `propagation`, `interferers`, `faults` | The effects from which a scene is composed |
| `air` | The signals and true powers on which the effects work |
| `radios`, `waveforms`, `lte`, `arithmetic` | The radios, and the signals that they receive |
| `recordings`, `cache` | A scene as SigMF, kept on disk |
| `scoring` | guardband's reading of a scene, and its mark |
| `families`, `further_families`, `dice` | The ranges from which random scenes are drawn |
| `draws`, `truth` | A random scene's recording and mark, and the answers that follow from its true powers |
"""

from tests.support.world.answers import RIGHT
from tests.support.world.scenes import SCENES
from tests.support.world.scoring import judge, run

__all__ = ["RIGHT", "SCENES", "judge", "run"]
