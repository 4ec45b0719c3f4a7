import os
import re
import sys
import termios
from dataclasses import replace

import numpy as np
import pytest

from monitor.outputs.terminal import panel
from monitor.outputs.terminal.journal import Journal
from monitor.outputs.terminal.live import LiveView
from monitor.outputs.terminal.meter import Meter
from monitor.outputs.terminal.screen import Screen
from monitor.outputs.terminal.sketch import Sketch
from monitor.records.readings import Coverage, RadioHealth
from monitor.text.catalog import ENGLISH, LANGUAGES, load_language
from monitor.text.codes.capture import CaptureWarning
from monitor.text.message import verbatim
from tests.support.command import wait_for
from tests.support.records import (
    AWKWARD,
    ROBUST_MODE,
    SUMMARY,
    alert,
    clear,
    closed,
    full_result,
    leaking_spectrum,
    on_pilots,
    on_prefix,
)

URL = "http://127.0.0.1:8694/"
BAND = (703_000_000, 708_000_000)
QUIET = full_result(dtt=(clear(),), alerts=(), mask=None)
OPENED = alert(origin="simulated")
CLOSED = closed(OPENED, after_s=7)
FRENCH, DUTCH = load_language("fr"), load_language("nl")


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


def drawn(stream, *records, now_s=0.0, meter=None, language=ENGLISH):
    screen = Screen(stream, URL, meter, language)
    for record in records:
        screen.take(record, 0.0)
    return visible(screen.output(now_s, 0))


def test_piped_it_prints_each_change_once_and_the_summary_last(capsys):
    view = LiveView(URL, None, ENGLISH)
    harmed = full_result(mask=None, dtt=full_result().dtt[1:])
    for record in (QUIET, QUIET, OPENED, harmed, harmed, QUIET, CLOSED, SUMMARY):
        view.handle(record)
    view.close()
    first, *lines, last = capsys.readouterr().out.splitlines()
    assert URL in first
    assert all("SIMULATED" in line for line in [*lines, last])
    assert re.findall(r"channel 48: (\w+)", "\n".join(lines)) == ["clear", "harmed", "clear"]
    assert [line for line in lines if "ALERT" in line] == [
        f"2026-03-02T18:00:00.000Z SIMULATED ALERT opened dtt_threat: {OPENED.message}",
        f"2026-03-02T18:00:07.000Z SIMULATED ALERT closed dtt_threat: {OPENED.message}",
    ]
    assert "4,096 samples dropped, 2 overflows" in last


def test_piped_a_message_stays_on_its_line_and_the_meter_is_a_figure(capsys):
    view = LiveView(None, BAND, ENGLISH)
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
        view = LiveView(None, None, ENGLISH)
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
        view = LiveView(None, None, ENGLISH)
        with pytest.raises(BrokenPipeError):
            wait_for(lambda: view.handle(OPENED))
        view.close()


def test_on_a_terminal_it_draws_the_panel_and_the_meter(tty, monkeypatch):
    monkeypatch.setattr(sys, "stdout", tty)
    view = LiveView(URL, BAND, ENGLISH)
    view.show_level(-20.0, "dBFS")
    view.handle(QUIET)
    output = b""
    while b"CLEAR" not in output:
        output += tty.far_end.read(65536)
    view.close()
    assert b"-20.0 dBFS" in output


def test_the_panel_says_the_main_things_in_words_at_80_by_24(tty):
    text = drawn(tty, full_result())
    wanted = ["SIMULATED", "ALERT dtt_threat", "HARMED channel 48", "FAIL", "margin -7.5 dB", "suspect Citymesh"]
    wanted += ["watched 55%, revisit 0.2 s", "not seen", "hackrf:0001", "0 overflows", "Open alert", "|694", URL]
    assert [words for words in wanted if words not in text] == []


def test_the_panel_cites_a_breach_by_the_transmitters_own_part(tty):
    mask = full_result().mask
    windows = tuple(replace(it, own_eirp_dbm=-35.0) if it.verdict == "fail" else it for it in mask.windows)
    assert "worst 686-694 MHz, -7.0 dB" in drawn(tty, full_result(mask=replace(mask, windows=windows)))


@pytest.mark.parametrize("size", [(24, 80), (10, 40), (3, 20), (60, 200)])
@pytest.mark.parametrize("meter", [None, BAND])
@pytest.mark.parametrize("language", [ENGLISH, FRENCH], ids=["en", "fr"])
def test_the_panel_never_overflows_the_screen(tty, size, meter, language):
    termios.tcsetwinsize(tty, size)
    crowded = full_result(bands=full_result().bands * 30, station=AWKWARD * 9, warnings=(verbatim("Long. " * 90),))
    lines = drawn(tty, CLOSED, crowded, meter=meter, language=language).splitlines()
    assert 0 < len(lines) < size[0]
    assert max(map(len, lines)) <= size[1]


def test_a_closed_alert_moves_to_the_recent_ones(tty):
    text = drawn(tty, OPENED, full_result(mask=None), CLOSED)
    assert "ALERT" not in text
    assert "18:00:00 to 18:00:07  dtt_threat" in text


def test_a_panel_whose_results_have_stopped_does_not_head_itself_clear(tty):
    assert drawn(tty, QUIET, now_s=2).splitlines()[1] == "CLEAR channel 48"
    assert drawn(tty, QUIET, now_s=30).splitlines()[1].startswith("NOT WATCHING: no result for 30 s")


def test_a_replay_and_a_radios_faults_are_named(tty):
    text = drawn(tty, full_result(origin="replay", radios=(RadioHealth("rtlsdr:1", False, clipped=0.2),)))
    assert "REPLAY" in text
    assert "FAULT  CLIPPED 20%" in text


def test_between_results_only_the_meter_is_drawn_again(tty):
    plain, metered = Screen(tty, URL, None, ENGLISH), Screen(tty, URL, BAND, ENGLISH)
    for screen in (plain, metered):
        screen.take(QUIET, 0.0)
        screen.output(0.0, 0)
        screen.take_level(0.1, -20.0, "dBFS")
    assert plain.output(0.1, 0) == ""
    assert len(visible(metered.output(0.1, 0)).splitlines()) == 5


def test_the_meter_holds_its_peak_for_a_while_and_says_when_readings_stop():
    meter = Meter(BAND, unicode=False, language=ENGLISH)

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
    sweep = leaking_spectrum(470, 862)
    sweep.mean_db[:] = sweep.max_db[:] = -85
    sweep.mean_db[2205] = -41
    sweep.mean_db[2530:] = np.nan
    top, *_, bottom, axis = (
        line.plain for line in Sketch(unicode=False, language=ENGLISH).lines(full_result(spectrum=sweep), 61)
    )
    # One column is a megahertz, from 678 MHz.
    assert top[6:].index("#") == 12
    assert bottom[6:].count(".") == 10
    assert axis[6:].index("|694") == 16


@pytest.mark.parametrize(
    ("language", "wanted"),
    [
        (FRENCH, ["SIMULATION", "ALERTE menace pour la télévision", "DÉGRADÉ marge -7,5 dB", "émission hors bloc"]),
        (FRENCH, ["NON CONFORME", "observé 55 %", "Couverture liaison descendante", "Attention le récepteur"]),
        (DUTCH, ["SIMULATIE", "GESTOORD marge -7,5 dB", "NIET CONFORM", "Open alarm bedreiging voor televisie sinds"]),
    ],
)
def test_the_panel_is_in_its_language(tty, language, wanted):
    termios.tcsetwinsize(tty, (40, 80))
    text = " ".join(drawn(tty, full_result(warnings=(CaptureWarning.CLIPPING_NOW(),)), language=language).split())
    assert [words for words in wanted if words not in text] == []


@pytest.mark.parametrize("code", LANGUAGES)
def test_no_label_of_the_panel_pushes_its_part_out_of_line(code):
    labels = load_language(code).phrases["live_label"].values()
    assert max(len(label.format(channel=48)) for label in labels) <= panel.LABEL_WIDTH


def test_a_channel_among_the_scanned_ranges_is_known_by_its_edges(tty):
    scanned = (Coverage("channel 42", 638e6, 646e6, 0.5, None), Coverage("band edge", 694e6, 703e6, 0.25, None))
    text = " ".join(drawn(tty, replace(QUIET, coverage=scanned), language=DUTCH).split())
    assert "Dekking kanaal 42 gevolgd 50% bandrand gevolgd 25%" in text


def test_the_journal_writes_a_line_for_a_new_state_or_a_new_loss_but_not_for_a_new_figure():
    journal = Journal(None, None, FRENCH)

    def lines_for(**fields):
        journal.take(replace(QUIET, **fields), 0.0)
        return [line.partition(" SIMULATION ")[2] for line in journal.output(0.0, 0).splitlines()]

    assert lines_for()[1].startswith("canal 48 : correct. ")
    assert lines_for(dtt=(clear(reason=verbatim("another figure")),)) == []
    assert lines_for(dropped_samples=4096) == ["pertes cumulées : 4 096 échantillons perdus, 0 débordement"]
    assert lines_for(dropped_samples=4096) == []
    assert lines_for(dropped_samples=4096, radios=(RadioHealth("hackrf:0001", False),)) == [
        "récepteur hackrf:0001 : en panne"
    ]


def test_the_panel_describes_each_multiplex(tty):
    termios.tcsetwinsize(tty.fileno(), (30, 80))
    shown = " ".join(drawn(tty, replace(QUIET, dtt=(on_prefix(42), on_pilots()))).split())
    assert "Mux 42 DVB-T2 256QAM 2/3 (assumed) cyclic prefix" in shown
    assert "Mux 48 DVB-T2 256QAM 2/3 (signalled) network 0x3001, cell 0x01A2" in shown
    assert "scattered pilots echoes: -6.0 dB at +47.0 us" in shown


def test_on_a_short_screen_the_multiplexes_give_way_to_the_verdicts(tty):
    termios.tcsetwinsize(tty.fileno(), (9, 80))
    shown = drawn(tty, replace(QUIET, dtt=(on_prefix(42), on_pilots())))
    assert "Channel 42" in shown
    assert "Channel 48" in shown
    assert "Mux" not in shown


def test_piped_a_multiplex_is_described_again_only_when_its_mode_or_signalling_changes():
    journal = Journal(None, None, ENGLISH)
    for reading in (on_pilots(), clear(watched=0.0), on_pilots(echoes=()), on_prefix(mode=ROBUST_MODE)):
        journal.take(replace(QUIET, dtt=(reading,)), 0.0)
    assert re.findall("channel 48, multiplex: (.*)", journal.output(0.0, 0)) == [
        "DVB-T2 256QAM 2/3 (signalled); network 0x3001, cell 0x01A2, T2 system 0x8001; scattered pilots; "
        "echoes: -6.0 dB at +47.0 us, -15.2 dB at -8.5 us, -21.4 dB at +260.0 us",
        "DVB-T2 16QAM 1/2 (assumed); cyclic prefix",
    ]
