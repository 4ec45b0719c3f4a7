"""What docs/architecture.md says of the code's shape, beyond the order of imports that import-linter holds."""

import ast
import re
import tomllib
from collections import Counter

import pytest

from tests.support.command import ROOT

PAGE = (ROOT / "docs" / "architecture.md").read_text()
CONTRACTS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
WORDING_CALLS = {"render", "translate", "term"}
SENTENCE_FIELDS = {
    "reason",
    "message",
    "evidence",
    "assumptions",
    "warnings",
    "calibration",
    "remedy",
    "mode",
    "signal",
}
TEXT_SEARCHES = {"startswith", "endswith", "partition", "split", "replace", "removeprefix", "find", "index"}


def trees(*folders):
    paths = [path for folder in folders for path in sorted((ROOT / folder).rglob("*.py"))]
    return {str(path.relative_to(ROOT)): ast.parse(path.read_text()) for path in paths}


SOURCE = trees("dsp", "masks", "monitor")


@pytest.mark.parametrize(("container", "heading"), [("monitor", "Folder"), ("monitor.analysis", "In `analysis`")])
def test_the_pages_tables_list_the_layers_of_the_import_contracts(container, heading):
    (layers,) = (contract["layers"] for contract in CONTRACTS if contract.get("containers") == [container])
    rows = PAGE.split(f"| {heading} |")[1].split("\n\n")[0].splitlines()[2:]
    listed = [re.findall(r"`(\w+)(?:\.py)?`", row.split("|")[1]) for row in rows]
    assert listed == [layer.split(" | ") for layer in reversed(layers)]


def test_every_python_file_that_the_page_names_exists():
    named = set(re.findall(r"[\w/]+\.py", PAGE)) - {"text/codes/TOPIC.py"}
    assert len(named) > 10
    assert [name for name in named if not any(path.endswith(f"/{name}") or path == name for path in SOURCE)] == []


def test_no_two_classes_share_a_name():
    every = trees("tests", "benchmarks") | SOURCE
    names = Counter(
        node.name.lstrip("_") for tree in every.values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef)
    )
    assert len(names) > 300
    assert [name for name, count in names.items() if count > 1] == []


def test_the_folders_of_the_tests_mirror_the_packages():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert sorted(str(folder) for folder in folders if not (ROOT / folder).is_dir()) == ["releases"]


def is_displayed_text(node):
    """Tell whether an expression words a message: through the catalogue, or as `str` of a record's sentence."""
    if not isinstance(node, ast.Call):
        return False
    if isinstance(node.func, ast.Attribute):
        return node.func.attr in WORDING_CALLS
    fields = {part.attr for argument in node.args for part in ast.walk(argument) if isinstance(part, ast.Attribute)}
    return getattr(node.func, "id", None) == "str" and bool(fields & SENTENCE_FIELDS)


def reads_text_back(node):
    """Tell whether an expression compares, searches or takes apart displayed text."""
    if isinstance(node, ast.Compare):
        return any(map(is_displayed_text, (node.left, *node.comparators)))
    if not isinstance(node, ast.Call) or not isinstance(node.func, ast.Attribute):
        return False
    if getattr(node.func.value, "id", None) == "re":
        return any(map(is_displayed_text, node.args))
    return node.func.attr in TEXT_SEARCHES and is_displayed_text(node.func.value)


@pytest.mark.parametrize(
    "line",
    [
        '"confirmed" in str(window.reason)',
        'str(fault.message).partition(". ")',
        're.search("DVB", str(reading.mode))',
        'language.render(name).startswith("full scale")',
    ],
)
def test_the_search_for_code_that_reads_text_back_finds_it(line):
    assert any(map(reads_text_back, ast.walk(ast.parse(line))))


def test_no_code_reads_displayed_text_back():
    found = [
        f"{path}:{node.lineno}" for path, tree in SOURCE.items() for node in ast.walk(tree) if reads_text_back(node)
    ]
    assert found == []
