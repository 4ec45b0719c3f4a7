"""Emulated RTL-SDR and HackRF radios, which play a scene beneath the real SoapySDR drivers. See README.md here."""

from tests.support.rig.building import environment, install
from tests.support.rig.offline import offline
from tests.support.rig.scene import OFFSET_DB, Emitter, RecordedEmitter, read_log, write_scene

__all__ = ["OFFSET_DB", "Emitter", "RecordedEmitter", "environment", "install", "offline", "read_log", "write_scene"]
