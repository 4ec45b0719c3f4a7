"""Random scenes: how they are drawn, the answers that follow from their truth, and their command."""

from collections import Counter
from itertools import count

import numpy as np
import pytest

from benchmarks import random_scenes
from benchmarks import world as benchmark
from tests.support.world import RIGHT, SCENES, draws, families, further_families
from tests.support.world.answers import CLEAR, WEAK, grade_any, leak
from tests.support.world.arithmetic import power
from tests.support.world.interferers import DIGI, ORANGE
from tests.support.world.radios import EDGE, H20, RTL
from tests.support.world.truth import Truth, right_answers

LEAK = leak(DIGI)


def truth_of(standard, cn_db=30, burst_db=-300, own_db=-300, in_view=1):
    """Return the truth about bursts of 1 ms in 20, of which this share is in view."""
    floor = np.full((2, 1), power(-cn_db))
    bursts = np.array([[1], [in_view]]) * power(burst_db) * (np.arange(560) % 20 == 7)
    return Truth(standard, np.ones((2, 560)), floor + bursts, floor, power(own_db))


def mark_of(answers, state, cause=None, suspect=None):
    reading = {"state": state, "cause": cause, "suspect": suspect and {"holder": suspect}}
    return grade_any(answers, reading, [{}] * (cause not in (None, "weak_signal")))


def test_every_one_of_the_64_has_a_family_and_every_family_a_member():
    assert set(families.FAMILY_OF) == set(SCENES)
    assert set(families.FAMILY_OF.values()) == set(families.FAMILIES)


def test_a_number_always_gives_the_same_scene_and_families_come_in_the_proportions_of_the_64():
    scenes = [families.draw(number) for number in range(1280)]
    assert str(families.draw(17)[1]) == str(scenes[17][1])
    drawn, members = Counter(name for name, _ in scenes), Counter(families.FAMILY_OF.values())
    assert all(abs(drawn[name] - 20 * share) < 4 * np.sqrt(20 * share) for name, share in members.items())
    assert {further_families.draw(number)[0] for number in range(60)} == set(further_families.FAMILIES)


@pytest.mark.parametrize(
    ("truth", "expected"),
    [
        (truth_of("t", cn_db=25.1), (CLEAR,)),
        (truth_of("t", cn_db=24.9), (WEAK, CLEAR)),
        (truth_of("t", cn_db=21.1), (WEAK, CLEAR)),
        (truth_of("t", cn_db=20.9), (WEAK,)),
        (truth_of("t", burst_db=-18), (LEAK,)),
        (truth_of("t", burst_db=-24), (LEAK, CLEAR)),
        (truth_of("t2", burst_db=-20), (CLEAR,)),
        (truth_of("t2", burst_db=-11), (LEAK,)),
        (truth_of(None, burst_db=-27.9), (LEAK,)),
        (truth_of(None, burst_db=-30), (LEAK, CLEAR)),
        (truth_of(None, burst_db=-32.1), (CLEAR,)),
    ],
)
def test_the_answer_follows_from_the_true_powers(truth, expected):
    assert right_answers(truth, LEAK) == expected


def test_what_the_radio_drowns_may_be_unknown_but_never_clear():
    drowned = right_answers(truth_of("t", burst_db=-15, own_db=-12), LEAK)
    assert (mark_of(drowned, "unknown"), mark_of(drowned, "clear")) == (RIGHT, "false all-clear")
    assert mark_of(right_answers(truth_of("t", burst_db=-5, own_db=-22), LEAK), "unknown") == "unknown"


def test_harm_that_is_out_of_view_need_not_be_found():
    assert mark_of(right_answers(truth_of("t", burst_db=-15, in_view=0), LEAK), "clear") == RIGHT


def test_near_a_threshold_either_state_is_right_but_no_wrong_suspect():
    near = (LEAK, CLEAR)
    assert mark_of(near, "clear") == mark_of(near, "at_risk", "out_of_block", DIGI) == RIGHT
    assert mark_of(near, "at_risk", "out_of_block", ORANGE) == "wrong accusation"
    assert mark_of(near, "at_risk", "other_interference") == "wrong cause"


def test_a_suspect_is_required_only_in_view_and_on_many_bursts():
    assert families.leak_answer(EDGE, DIGI, (20, 1, 7)).suspects == (DIGI,)
    for radio, holder, pattern in [(H20, DIGI, (20, 1, 7)), (EDGE, ORANGE, (20, 1, 7)), (EDGE, DIGI, (97, 1, 7))]:
        assert families.leak_answer(radio, holder, pattern).suspects == (holder, None)


def test_one_grave_mark_or_too_few_right_fails():
    assert random_scenes.passes(Counter({RIGHT: 9, "unknown": 1}))
    assert not random_scenes.passes(Counter({RIGHT: 8, "unknown": 1}))
    assert not random_scenes.passes(Counter({RIGHT: 499, "false alert": 1}))


def test_a_draw_is_made_once_and_then_run_again_by_its_name(monkeypatch, capsys):
    monkeypatch.setattr(draws, "_SPARE_BYTES", 0)
    scenes = ((number, *families.draw(number)) for number in count())
    number = next(n for n, name, scene in scenes if name == "clean" and scene.radio.name == RTL.name)
    assert benchmark.main(["--random", "1", "--first", str(number), "--family", "clean"]) == 0
    first = capsys.readouterr().out.splitlines()[0]
    monkeypatch.setattr(draws, "World", None)
    assert benchmark.main([f"draw-{number}"]) == 0
    assert capsys.readouterr().out.splitlines()[0] == first


@pytest.mark.parametrize("words", [["--random", "0"], ["--random", "5", "--family", "none"], ["--first", "3"]])
def test_the_command_does_not_pass_on_no_draws(words):
    with pytest.raises(SystemExit, match="2"):
        benchmark.main(words)
