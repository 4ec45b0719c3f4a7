"""The yardstick itself: its marks, its truth, its cache and its command."""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import world as benchmark
from tests.support.command import ROOT
from tests.support.world import RIGHT, SCENES, answers, cache, run
from tests.support.world.recordings import recording_of

SLOW_WRITER = """
import sys, time
from tests.support.world.cache import kept_file

def write(stream):
    for _ in range(2):
        stream.write(sys.argv[1].encode())
        stream.flush()
        time.sleep(0.5)

print(kept_file("file", write).read_text())
"""


@pytest.mark.parametrize(
    ("answer", "state", "cause", "suspect", "alerted", "mark"),
    [
        (answers.CLEAR, "clear", None, None, False, RIGHT),
        (answers.CLEAR, "harmed", None, None, True, "false alert"),
        (answers.CLEAR, "unknown", None, None, False, "unknown"),
        (answers.NO_ALERT, "unknown", None, None, False, RIGHT),
        (answers.CLEAR, "at_risk", None, None, False, "wrong state"),
        (answers.WEAK, "clear", None, None, False, "false all-clear"),
        (answers.OTHER, "harmed", "other_interference", None, False, "no alert"),
        (answers.OTHER, "harmed", "undetermined", None, True, "cause undetermined"),
        (answers.OTHER, "harmed", "out_of_block", None, True, "wrong cause"),
        (answers.leak("Orange"), "harmed", "out_of_block", "Telenet", True, "wrong accusation"),
        (answers.leak("Orange"), "harmed", "out_of_block", None, True, "suspect not named"),
        (answers.leak("Orange", None), "harmed", "out_of_block", None, True, RIGHT),
        (answers.leak("Orange"), "at_risk", "out_of_block", "Orange", True, RIGHT),
    ],
)
def test_a_mark_names_the_mistake(answer, state, cause, suspect, alerted, mark):
    reading = {"state": state, "cause": cause, "suspect": suspect and {"holder": suspect}}
    assert answers.grade(answer, reading, [{}] * alerted) == mark


def test_the_true_ratio_is_that_of_the_powers_in_the_scene():
    # A leak that is 15 dB under the multiplex, beside noise that is 30 dB under it.
    assert recording_of("leak-voice-rtl").true_db == pytest.approx(-10 * np.log10(10**-1.5 + 10**-3), abs=0.05)
    # A second path at -8 dB that turns through the opposite phase, with a mean C/N of 33 dB.
    trough = (1 - 10**-0.4) ** 2 / (1 + 10**-0.8)
    assert recording_of("fade-slow-rtl").true_db == pytest.approx(33 + 10 * np.log10(trough), abs=0.05)


def test_a_run_gives_the_mark_and_the_reading():
    mark, reading = run("clean-t2-rtl", 0)
    assert (mark, reading["channel"], reading["standard"]) == (RIGHT, 48, "dvb-t2")


def test_the_command_fails_where_a_reading_is_wrong(monkeypatch, capsys):
    assert benchmark.main(["--seeds", "2", "clean-t2-*"]) == 0
    assert capsys.readouterr().out.endswith(": 2 right.\n")
    monkeypatch.setitem(SCENES, "clean-t2-rtl", replace(SCENES["clean-t2-rtl"], answer=answers.WEAK))
    assert benchmark.main(["clean-t2-rtl"]) == 1
    assert capsys.readouterr().out.endswith(": 1 false all-clear.\n")


@pytest.mark.parametrize("words", [["no-such-scene"], ["--seeds", "0"]])
def test_the_command_does_not_pass_on_no_scenes(words):
    with pytest.raises(SystemExit, match="2"):
        benchmark.main(words)


def test_processes_that_share_the_cache_make_a_file_once_and_all_see_it_whole(tmp_path):
    env = os.environ | {"TMPDIR": str(tmp_path)}
    commands = [[sys.executable, "-c", SLOW_WRITER, letter] for letter in "abc"]
    writers = [subprocess.Popen(command, cwd=ROOT, env=env, stdout=subprocess.PIPE, text=True) for command in commands]
    seen = {writer.communicate()[0].strip() for writer in writers}
    assert seen in ({"aa"}, {"bb"}, {"cc"})


def test_a_write_that_fails_leaves_nothing_in_the_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def fail(stream):
        stream.write(b"a part")
        raise OSError("the disk is full")

    with pytest.raises(OSError, match="full"):
        cache.kept_file("file", fail)
    assert cache.kept_file("file", lambda stream: stream.write(b"all")).read_bytes() == b"all"
