"""The `investigate` and `report` commands, as a user types them."""

import re
import shlex

import pytest

from monitor.text.catalog import load_language
from tests.support.command import ROOT, call
from tests.support.reports import pdf_pages
from tests.support.sweep_files import hops, spectrum


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("investigate", "needs --from and --to and --channel"),
        ("investigate --from 1/3/2026 --to 1/2/2026 --channel 48", "after its start"),
        ("investigate --from 1/3/2026 --to 2/3/2026 --channel 48 -o report.docx", "a .pdf or an .html"),
        ("investigate --from 1/3/2026 --to 2/3/2026 --channel 48 -o nowhere/r.pdf", "no folder"),
        ("investigate --from 1/3/2026 --to 2/3/2026 --channel 48 --block orange", "recordings only"),
        ("investigate --from 1/3/2026 --to 2/3/2026 --channel 48 --name other", "no station named"),
        ("investigate --from 1/3/2026 --to 2/3/2026 --channel 48 --within-km 0", "not a distance"),
        ("report --month 2026-13 -o r.pdf", "not a month"),
        ("report --month 2026-03", "name the report"),
    ],
)
def test_a_wrong_request_names_its_cause(desk, words, cause):
    outcome = call(*words.split(), "--data-dir", desk / "data")
    assert (outcome.status, outcome.stdout) == (2, "")
    assert cause in outcome.stderr


def test_the_manuals_commands_run_as_written(tmp_path, monkeypatch):
    manual = (ROOT / "docs/complaints.md").read_text()
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    monkeypatch.chdir(tmp_path)
    script = "".join(re.findall(r"```sh\n(.*?)```", manual, re.DOTALL)).replace("\\\n", "")
    outcomes = [call(*shlex.split(line)[1:]) for line in script.splitlines()]
    assert [outcome.status for outcome in outcomes] == [0, 1, 0, 0, 0, 0]
    assert outcomes[2].stdout.startswith(re.search(r"```text\n(.*?)```", manual, re.DOTALL)[1])
    assert "table 5" in pdf_pages((tmp_path / "complaint.pdf").read_bytes())[0]
    assert "AUCUNE DONNÉE" in outcomes[3].stdout
    assert "exceeds its limits" in pdf_pages((tmp_path / "transmitter.pdf").read_bytes())[0]
    assert "Maandverslag" in pdf_pages((tmp_path / "maart.pdf").read_bytes())[0]


@pytest.mark.parametrize(("flag", "code"), [((), "nl"), (("--language", "FR"), "fr")])
def test_the_language_is_the_stations_unless_a_flag_names_another(desk, tmp_path, flag, code):
    (tmp_path / "s.toml").write_text('language = "nl"')
    given = ("--data-dir", desk / "data", "--station", tmp_path / "s.toml", *flag)
    outcome = call("investigate", "--from", "1/1/2026", "--to", "2/1/2026", "--channel", 48, *given)
    assert load_language(code).translate("conclusion.no_data").upper() in outcome.stdout
    assert call("report", "--month", "2026-01", "-o", tmp_path / "m.html", *given).status == 0
    assert f'<html lang="{code}">' in (tmp_path / "m.html").read_text()


@pytest.mark.parametrize("command", ["report", "investigate --from 14/3/2026 --to 15/3/2026 --channel 48"])
@pytest.mark.parametrize(("flag", "code"), [((), "nl"), (("--language", "fr"), "fr"), (("--language", "en"), "en")])
def test_a_recordings_warnings_are_printed_as_check_prints_them_in_that_language(tmp_path, command, flag, code):
    (tmp_path / "s.toml").write_text('language = "nl"')
    (tmp_path / "sweep.csv").write_text(hops("rtl_power", [spectrum()] * 2))
    given = (tmp_path / "sweep.csv", "--zone", "Europe/Brussels")
    warnings = call("check", *given, "--language", code).stderr
    assert warnings.startswith("warning: ")
    outcome = call(*command.split(), *given, "--station", tmp_path / "s.toml", *flag, "-o", tmp_path / "r.html")
    assert outcome.status == 0
    assert outcome.stderr.startswith(warnings)
