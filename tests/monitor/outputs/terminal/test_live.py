import os
import re
import sys
import termios
from dataclasses import replace

import numpy as np
import pytest

from monitor.outputs.terminal.live import LiveView
from monitor.outputs.terminal.meter import Meter
from monitor.outputs.terminal.screen import Screen
from monitor.outputs.terminal.sketch import Sketch
from monitor.records.readings import ChannelReading, RadioHealth
from monitor.text.message import verbatim
from tests.support.command import wait_for
from tests.support.views import AWKWARD, CLOSED, OPENED, SUMMARY, result, spectrum

URL = "http://127.0.0.1:8694/"
BAND = (703_000_000, 708_000_000)
QUIET = result(dtt=(ChannelReading(48, "clear", verbatim("Nothing there."), watched=1.0),), alerts=(), mask=None)


@pytest.fixture
def tty(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    far, near = os.openpty()
    termios.tcsetwinsize(near, (24, 80))
    with os.fdopen(far, "rb", buffering=0) as far_end, os.fdopen(near, "w", encoding="utf-8") as stream:
        stream.far_end = far_end
        yield stream


def visible(output):
    return re.sub(r"\x1b\[[\d;]*[A-Za-z]", "", output.rpartition("\x1b[H")[2]).replace("\r", "")


def drawn(stream, *records, now_s=0.0, meter=None):
    screen = Screen(stream, URL, meter)
    for record in records:
        screen.take(record, 0.0)
    return visible(screen.output(now_s, 0))


def test_piped_it_prints_each_change_once_and_the_summary_last(capsys):
    view = LiveView(URL, None)
    harmed = result(mask=None, dtt=result().dtt[1:])
    for record in (QUIET, QUIET, OPENED, harmed, harmed, QUIET, CLOSED, SUMMARY):
        view.handle(record)
    view.close()
    first, *lines, last = capsys.readouterr().out.splitlines()
    assert URL in first
    assert all("SIMULATED" in line for line in [*lines, last])
    assert re.findall(r"channel 48: (\w+)", "\n".join(lines)) == ["clear", "harmed", "clear"]
    assert [line for line in lines if "ALERT" in line] == [
        f"2026-03-01T20:15:00.000Z SIMULATED ALERT opened dtt_threat: {OPENED.message}",
        f"2026-03-01T20:15:07.000Z SIMULATED ALERT closed dtt_threat: {OPENED.message}",
    ]
    assert "4,096 samples dropped, 2 overflows" in last


def test_piped_a_message_stays_on_its_line_and_the_meter_is_a_figure(capsys):
    view = LiveView(None, BAND)
    view.handle(replace(OPENED, message=verbatim(f"one\ntwo {AWKWARD}")))
    view.show_level(-31.26, "dBm")
    view.close()
    alert, level = sorted(capsys.readouterr().out.splitlines())
    assert "one two [red]x[/bold]" in alert
    assert "\x1b" not in alert
    assert level.startswith("meter 703-708 MHz: -31.3 dBm")


def test_a_stalled_reader_stalls_nothing_and_what_it_missed_is_counted(monkeypatch):
    reading, writing = os.pipe()
    with os.fdopen(reading) as reader, os.fdopen(writing, "w") as writer:
        monkeypatch.setattr(sys, "stdout", writer)
        view = LiveView(None, None)
        view.handle(replace(OPENED, message=verbatim("more than a pipe holds " * 50_000)))
        reader.read(1)
        for _ in range(2999):
            view.handle(OPENED)
        view.handle(SUMMARY)
        lines = [reader.readline() for _ in range(1002)]
        view.close()
    assert lines[1].startswith("2,000 records not shown")
    assert lines[-1].startswith("summary")


def test_a_reader_that_has_gone_is_reported(monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as writer:
        monkeypatch.setattr(sys, "stdout", writer)
        view = LiveView(None, None)
        with pytest.raises(BrokenPipeError):
            wait_for(lambda: view.handle(OPENED))
        view.close()


def test_on_a_terminal_it_draws_the_panel_and_the_meter(tty, monkeypatch):
    monkeypatch.setattr(sys, "stdout", tty)
    view = LiveView(URL, BAND)
    view.show_level(-20.0, "dBFS")
    view.handle(QUIET)
    output = b""
    while b"CLEAR" not in output:
        output += tty.far_end.read(65536)
    view.close()
    assert b"-20.0 dBFS" in output


def test_the_panel_says_the_main_things_in_words_at_80_by_24(tty):
    text = drawn(tty, result())
    wanted = ["SIMULATED", "ALERT dtt_threat", "HARMED channel 48", "FAIL", "margin -7.5 dB", "suspect Citymesh"]
    wanted += ["watched 55%, revisit 0.2 s", "not seen", "hackrf:0457", "0 overflows", "Open alert", "|694", URL]
    assert [words for words in wanted if words not in text] == []


def test_the_panel_cites_a_breach_by_the_transmitters_own_part(tty):
    mask = result().mask
    windows = tuple(replace(it, own_eirp_dbm=-35.0) if it.verdict == "fail" else it for it in mask.windows)
    assert "worst 686-694 MHz, -7.0 dB" in drawn(tty, result(mask=replace(mask, windows=windows)))


@pytest.mark.parametrize("size", [(24, 80), (10, 40), (3, 20), (60, 200)])
@pytest.mark.parametrize("meter", [None, BAND])
def test_the_panel_never_overflows_the_screen(tty, size, meter):
    termios.tcsetwinsize(tty, size)
    crowded = result(bands=result().bands * 30, station=AWKWARD * 9, warnings=(verbatim("Long. " * 90),))
    lines = drawn(tty, CLOSED, crowded, meter=meter).splitlines()
    assert 0 < len(lines) < size[0]
    assert max(map(len, lines)) <= size[1]


def test_a_closed_alert_moves_to_the_recent_ones(tty):
    text = drawn(tty, OPENED, result(mask=None), CLOSED)
    assert "ALERT" not in text
    assert "20:15:00 to 20:15:07  dtt_threat" in text


def test_a_panel_whose_results_have_stopped_does_not_head_itself_clear(tty):
    assert drawn(tty, QUIET, now_s=2).splitlines()[1] == "CLEAR channel 48"
    assert drawn(tty, QUIET, now_s=30).splitlines()[1].startswith("NOT WATCHING: no result for 30 s")


def test_a_replay_and_a_radios_faults_are_named(tty):
    text = drawn(tty, result(origin="replay", radios=(RadioHealth("rtlsdr:1", False, clipped=0.2),)))
    assert "REPLAY" in text
    assert "FAULT  CLIPPED 20%" in text


def test_between_results_only_the_meter_is_drawn_again(tty):
    plain, metered = Screen(tty, URL, None), Screen(tty, URL, BAND)
    for screen in (plain, metered):
        screen.take(QUIET, 0.0)
        screen.output(0.0, 0)
        screen.take_level(0.1, -20.0, "dBFS")
    assert plain.output(0.1, 0) == ""
    assert len(visible(metered.output(0.1, 0)).splitlines()) == 5


def test_the_meter_holds_its_peak_for_a_while_and_says_when_readings_stop():
    meter = Meter(BAND, unicode=False)

    def bar(at_s, level_db):
        meter.take(at_s, level_db, "dBFS")
        line = meter.lines(at_s, 80)[1].plain
        return line.count("#"), line.index("|")

    # The scale runs from -60 to -20 dB, so a column is half a decibel.
    assert bar(0, -55) == (10, 10)
    assert bar(1, -25) == (70, 70)
    assert bar(2, -50) == (20, 70)
    assert bar(3, float("nan")) == (20, 70)
    assert bar(8, -45) == (30, 30)
    assert "no reading" in meter.lines(11, 80)[0].plain


def test_the_sketch_shows_a_narrow_signal_and_marks_what_was_not_seen():
    sweep = spectrum(470, 862)
    sweep.mean_db[:] = sweep.max_db[:] = -85
    sweep.mean_db[2205] = -41
    sweep.mean_db[2530:] = np.nan
    top, *_, bottom, axis = (line.plain for line in Sketch(unicode=False).lines(result(spectrum=sweep), 61))
    # One column is a megahertz, from 678 MHz.
    assert top[6:].index("#") == 12
    assert bottom[6:].count(".") == 10
    assert axis[6:].index("|694") == 16
