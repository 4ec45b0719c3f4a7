import io
import subprocess
import sys
from dataclasses import replace

import pytest

from masks import build_mask
from monitor.outputs.terminal.tables import print_result, print_windows
from monitor.outputs.wording import percent
from monitor.records.readings import ChannelReading
from monitor.records.results import Result
from monitor.text.message import verbatim
from tests.support.views import AWKWARD, OPENED, result


@pytest.fixture
def printed(capsys):
    def show(record):
        print_result(record)
        return capsys.readouterr().out

    return show


def squeezed(text):
    return " ".join(text.split())


def test_a_piped_result_is_plain_and_fits_80_columns(printed):
    text = printed(result(source="x" * 200))
    assert text.isascii()
    assert "\x1b" not in text
    assert all(len(line) <= 80 and line == line.rstrip() for line in text.splitlines())


@pytest.mark.parametrize(
    "words",
    [
        "SIMULATED evening.sigmf-meta Television HARMED channel 48; UNKNOWN channel 42 Mask FAIL",
        "703-708 -15.2 -9.0 55% 758-763 - - 0%",
        "median 28.1 dB, worst 12.5 dB, required 20.0 dB",
        "Margin -7.5 dB",
        "Cause out-of-block emission Evidence - It rises by 0.4 dB per MHz",
        "Suspect Citymesh / Digi's uplink block, 703-708 MHz (seen in the same milliseconds)",
        "Assumed - No mode was given.",
        "470-686 NOT MEASURED [1] x27 686-694 5 -42 -30.0 35% -32.5 -9.5 3.0 FAIL [2]",
        "[2] Its margin is -9.5 dB",
        "Citymesh / Digi uplink 703-708 yes",
        OPENED.message,
    ],
)
def test_a_result_says(printed, words):
    assert words in squeezed(printed(result()))


def test_an_uncalibrated_recording_claims_neither_dbm_nor_simulation_nor_an_all_clear(printed):
    text = printed(
        Result("roof", "recording", "a.cu8", "dBFS", 10, 0.5, dtt=(ChannelReading(48, "unknown", verbatim("Why.")),))
    )
    assert "UNKNOWN channel 48" in text
    assert not any(word in text for word in ("dBm", "SIMULATED", "CLEAR", "None"))


def test_a_failed_window_gives_the_part_that_is_the_transmitters_own(printed):
    mask = result().mask
    windows = tuple(replace(it, own_eirp_dbm=-35.0) if it.verdict == "fail" else it for it in mask.windows)
    text = squeezed(printed(result(mask=replace(mask, windows=windows))))
    assert "Own - 686-694 MHz: at least -35.0 dBm is its own, a margin of -7.0 dB Windows" in text


def test_a_slice_is_called_one_in_the_headline(printed):
    assert "CLEAR channel 48 (slice)" in printed(result(dtt=(ChannelReading(48, "clear", verbatim(""), slice=True),)))


def test_users_text_is_neither_markup_nor_a_control_code(printed):
    text = printed(result(source=AWKWARD, mask=replace(result().mask, name=AWKWARD), calibration=verbatim(AWKWARD)))
    assert squeezed(text).count("[red]x[/bold] :warning:") == 4
    assert not {"\x1b", "\x07"} & set(text)


def test_a_name_that_the_output_cannot_encode_does_not_stop_it(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    print_result(result(source="Li\N{LATIN SMALL LETTER E WITH GRAVE}ge\udcff"))
    assert b"Li?ge?" in sys.stdout.buffer.getvalue()


@pytest.mark.parametrize(("share", "shown"), [(0, "0%"), (1e-5, "<0.1%"), (0.004, "0.4%"), (0.997, "99%"), (1, "100%")])
def test_a_share_is_never_rounded_to_none_or_all(share, shown):
    assert percent(share) == shown


def test_every_window_of_a_mask_is_listed(capsys):
    windows = build_mask("base-station", "orange").windows
    print_windows("Orange", windows)
    lines = list(map(squeezed, capsys.readouterr().out.splitlines()))
    assert len(lines) == 2 + len(windows)
    assert "733-736 -52 3 cell 4" in lines


def test_the_tables_need_no_numerical_library():
    script = "import sys, monitor.outputs.terminal.tables; print({'numpy', 'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
