import itertools

import pytest

from monitor.outputs.plots.canvas import new_figure
from monitor.outputs.plots.impulse_response import draw_impulse_response
from monitor.records.readings import Echo
from tests.support.records import ECHOES, delay_profile


def drawn(echoes):
    axes = new_figure(2.7).add_subplot()
    draw_impulse_response(axes, delay_profile(echoes), echoes)
    axes.figure.draw_without_rendering()
    return axes


def marked(axes):
    return {line.get_label(): list(line.get_xdata()) for line in axes.lines[1:]}


def test_each_path_is_drawn_at_its_delay_and_the_guard_interval_is_shaded():
    axes = drawn(ECHOES)
    delays_us, levels_db = axes.lines[0].get_data()
    assert delays_us[levels_db == -6] == pytest.approx([47, 47], abs=1.35)
    (guard,) = axes.patches
    assert (guard.get_x(), guard.get_width(), guard.get_label()) == (-20, 224, "guard interval, 224 µs")
    assert {text.get_text() for text in axes.texts} == {
        "-6.0 dB at +47.0 µs",
        "-15.2 dB at -8.5 µs",
        "-21.4 dB at +260.0 µs",
    }


def test_an_echo_before_or_after_the_guard_interval_has_its_own_mark():
    axes = drawn((*ECHOES, Echo(-30.0, -25.0)))
    assert marked(axes) == {"echo": [47, -8.5], "echo outside the guard interval": [260, -30]}


def test_crowded_echoes_are_all_marked_and_no_label_covers_another_or_leaves_the_axes():
    axes = drawn(
        (*(Echo(8.0 * n, -1.5 * n) for n in range(1, 12)), Echo(200.0, -20.0), Echo(210.0, -21.0), Echo(294.0, -30.0))
    )
    assert sum(map(len, marked(axes).values())) == 14
    assert "-21.0 dB at +210.0 µs" in [text.get_text() for text in axes.texts]
    boxes = [text.get_window_extent() for text in axes.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())
