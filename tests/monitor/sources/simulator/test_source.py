import itertools
import json

import numpy as np
import pytest
import sigmf

from monitor.sources.simulator import DEMO_SCENE, bundled_scenes
from monitor.sources.simulator.scene import read_scene
from monitor.sources.simulator.source import SceneSource
from tests.support.command import ROOT, call

SCENE = """version = 1
duration_s = 0.05
[receiver]
center = "690M"
rate = "1M"
format = "cf32"
full_scale_dbm = 0
[[tone]]
center = "690.123M"
level_dbm = -20
"""
MULTIPLEX = "-20\n[[multiplex]]\nchannel = 48\nlevel_dbm = 0\n"
SHIFTED_ECHO = "[[multiplex.echo]]\ndelay_us = 1\nlevel_db = -3\ndoppler_hz = {}\n"


@pytest.fixture
def scene(tmp_path):
    path = tmp_path / "secret.toml"
    path.write_text(SCENE)
    return path


def test_a_scene_becomes_valid_sigmf_that_says_simulated_and_no_more(scene, tmp_path):
    outcome = call("simulate", scene, "-o", tmp_path / "out")
    meta = tmp_path / "out.sigmf-meta"
    assert outcome == (0, f"{meta}\n", "")
    recording = sigmf.fromfile(str(meta))
    recording.validate()
    assert np.abs(recording.read_samples()) == pytest.approx(np.full(50_000, 0.1), rel=0.01)
    document = json.loads(meta.read_text())
    assert document["global"]["guardband:origin"] == "simulated"
    assert not document["annotations"]
    assert not any(word in meta.read_text() for word in ("secret", "tone", "690123", "dbm"))


def test_a_bundled_scene_is_found_by_name_and_options_change_it(tmp_path):
    for seed in "12":
        assert call("simulate", "quiet", "-o", tmp_path / seed, "--duration", "0,01", "--seed", seed).status == 0
    one, other = ((tmp_path / f"{seed}.sigmf-data").read_bytes() for seed in "12")
    assert len(one) == len(other) == 48_000
    assert one != other


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("version = 1", "version = 2", "version 2"),
        ("level_dbm", "levl_dbm", "did you mean level_dbm"),
        ("duration_s = 0.05", "duration_s = 0", "duration_s"),
        ("-20", "-20\nstart_s = 2\nstop_s = 1", "stop_s must come after start_s"),
        ("-20", "-20\nbursts = { duty = 30 }", "duty"),
        ("-20", '-20\n[[uplink]]\nlevel_dbm = 0\nblock = "703-706"', "5, 10, 15 or 20 MHz"),
        ("-20", '-20\n[[uplink]]\nlevel_dbm = 0\nblock = "703-708"\nresource_blocks = 26', "at most 25"),
        ("-20", "-20" + '\n[[noise]]\nlevel_dbm = 0\nband = "1-2"' * 16, "at most 16"),
        ("-20", MULTIPLEX + 'standard = "dvb-t"\npilot_pattern = "PP4"', "only the pilots of PP1"),
        ("-20", MULTIPLEX + "echo = { delay_us = -2001, level_db = -3 }", "echo.delay_us"),
        ("-20", MULTIPLEX + "echo = [{ delay_us = 1, level_db = -3, dopler_hz = 1 }]", "did you mean doppler_hz"),
        ("-20", MULTIPLEX + "fading = { depth_db = 3 }", "rate_hz is missing"),
        ("-20", MULTIPLEX + "".join(map(SHIFTED_ECHO.format, range(1, 16))), "each Doppler shift counts"),
    ],
)
def test_a_wrong_scene_gets_a_message_and_no_file(scene, tmp_path, old, new, named):
    scene.write_text(SCENE.replace(old, new))
    outcome = call("simulate", scene, "-o", tmp_path / "out")
    assert outcome.status == 2
    assert named in outcome.stderr
    assert "secret.toml" in outcome.stderr
    assert list(tmp_path.iterdir()) == [scene]


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["quite", "-o", "out"], "quiet"),
        (["quiet", "-o", "no/out"], "there is no folder no"),
        (["quiet", "-o", "."], "is a folder"),
        (["quiet", "-o", "out", "--duration", "soon"], "--duration"),
        (["demo", "-o", "out", "--duration", "1e6"], "is free"),
    ],
)
def test_wrong_options_get_a_message(tmp_path, monkeypatch, words, named):
    monkeypatch.chdir(tmp_path)
    outcome = call("simulate", *words)
    assert outcome.status == 2
    assert named in outcome.stderr


def test_buffers_follow_on_and_the_last_says_so(scene):
    source = SceneSource(scene)
    buffers = list(source)
    assert source.info.origin == "simulated"
    assert sum(buffer.count for buffer in buffers) == source.info.samples == 50_000
    assert [(buffer.start_s, buffer.gap, buffer.last) for buffer in buffers] == [
        (0, False, False),
        (0.032768, False, True),
    ]


def test_a_loop_has_no_seam_and_repeats_its_schedule(scene):
    scene.write_text(SCENE + '[[tone]]\ncenter = "690.2M"\nlevel_dbm = 0\nstart_s = 0.01\nstop_s = 0.02\n')
    buffers = itertools.islice(SceneSource(scene, loop=True), 5)
    samples = np.concatenate([buffer.samples for buffer in buffers]).view(np.complex64)[:150_000]
    rest = np.abs(samples - 0.1 * np.exp(2j * np.pi * 0.123 * np.arange(samples.size))).reshape(15, -1).max(axis=1)
    assert np.flatnonzero(rest > 1e-3).tolist() == [1, 6, 11]


def test_the_demos_tuning_holds_channel_48_and_keeps_the_uplinks_iq_image_out_of_it():
    scene = read_scene(DEMO_SCENE)
    center_hz, reach_hz = scene.receiver.center_hz, 0.45 * scene.receiver.rate_hz
    assert center_hz - reach_hz <= 686e6
    assert center_hz + reach_hz >= 705.5e6
    assert 2 * center_hz - scene.uplinks[0].block[0] <= 686e6


@pytest.mark.parametrize("name", sorted(set(bundled_scenes()) - {"demo"}))
def test_each_kept_recording_is_what_its_scene_makes(name):
    made = np.concatenate([buffer.samples for buffer in SceneSource(ROOT / "recordings" / f"{name}.toml")])
    kept = np.fromfile(ROOT / "recordings" / f"{name}.sigmf-data", made.dtype)
    # Another processor may round a value that lies right between two steps the other way.
    assert np.mean(made != kept) < 1e-3


def test_the_manuals_example_is_a_valid_scene(scene):
    scene.write_text((ROOT / "docs" / "simulator.md").read_text().split("```toml")[1].split("```")[0])
    assert read_scene(scene).uplinks[0].skirt.level_dbm == -70
