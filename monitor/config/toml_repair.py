"""TOML is read here as people type it. Typing errors with only one meaning are repaired, and the rest are named."""

import json
import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from monitor.errors import GuardbandError
from monitor.formats.encoding import read_text

MAX_CHARS = 500_000
MAX_DEPTH = 20
"""These limits were chosen far above any real settings file, so that a wrong file is refused before it is walked."""
_MAX_REPAIRS = 500
"""Each repair parses the whole file again, so this bounds the time spent on a file that is not TOML."""
Place = tuple[str | int, ...]
"""The path to a value: the keys of tables, and the indices in lists."""

_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\]|\\.)*"|'[^']*'|#.*)""")
_SETTING = re.compile(r"""\s*(["']?[^\W\d][\w .-]*?["']?)\s*=\s*(.*)""")
_HEADER = re.compile(r"\s*(\[\[?)([^\[\],=]+)\]\]?\s*(#.*)?")
_WINDOWS_PATH = re.compile(r'"([A-Za-z]:\\[^\\"][^"]*|[\w .-]+(?:\\(?!u[0-9a-f]{4})[\w .-]+)+\.[A-Za-z]\w{1,9})"')
_LIKE_A_SETTING = re.compile(r"""\s*(\[|.*=|[a-z_-]+\s*:|[a-z_-]+\s+(["'\d\[+-]|\S+\s*$))""")
_SPACES_AND_SIGNS = str.maketrans("\xa0\u202f\u2009\u2212\u2013", "   --", "\u200b")
_QUOTES = str.maketrans("\u201c\u201d\u201e\xab\xbb\u2018\u2019", '"""""\'\'')


def plain_key(key: str) -> str:
    """Spell a key in lower case, with underscores for spaces and hyphens."""
    return re.sub(r"[\s-]+", "_", key.strip().lower())


def load_toml(path: Path) -> tuple[dict[str, Any], dict[Place, int]]:
    """Return the file's tables, and the line on which each table and key (as `plain_key` spells it) stands."""
    # TOML would take the \t of "C:\tables" for a tab, and say nothing.
    lines = [_WINDOWS_PATH.sub(lambda match: _quote(match[1]), line) for line in read_text(path, MAX_CHARS).split("\n")]
    for _ in range(_MAX_REPAIRS):
        try:
            data = tomllib.loads("\n".join(lines) + "\n")
        except tomllib.TOMLDecodeError as error:
            _repair_or_explain(path, lines, str(error))
        except (RecursionError, ValueError):
            raise GuardbandError(f"{path}: a value is too long or nested too deeply") from None
        else:
            if _too_deep(data, MAX_DEPTH):
                raise GuardbandError(f"{path}: it is nested more than {MAX_DEPTH} deep")
            return data, _places(lines)
    raise GuardbandError(f"{path}: over {_MAX_REPAIRS} of its lines are not TOML. Is it the right file?")


def _too_deep(value: Any, allowed: int) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return allowed < 0 or any(_too_deep(item, allowed - 1) for item in inner)


def _quote(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _repair_or_explain(path: Path, lines: list[str], problem: str) -> None:
    """Repair in place the line that tomllib refused, or raise an error that quotes none of it: it may be a secret."""
    match = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", problem, re.DOTALL)
    if not match:
        raise GuardbandError(f"{path}: a quotation mark or a bracket is never closed")
    index = min(int(match[2]), len(lines)) - 1
    line = lines[index]
    setting = _SETTING.fullmatch(line)
    place = f"{path}, line {index + 1}" + (f": {setting[1]}" if setting else "")
    if match[1].startswith(("Cannot", "Duplicate")):
        raise GuardbandError(f"{place}: this is given twice. Keep one; a table that repeats is written [[like_this]].")
    if setting and re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+\s*(#.*)?", setting[2]):
        raise GuardbandError(f"{place}: the comma could mark decimals or thousands. Use a decimal point, or no mark.")
    at_top = all(not above.strip() or above.lstrip().startswith("#") for above in lines[:index])
    lines[index] = "#" if at_top and not _LIKE_A_SETTING.match(line) else _repair(line)
    if lines[index] == line:
        raise GuardbandError(f"{place}: {_cause(match[1], bool(setting))}")


def _cause(problem: str, is_setting: bool) -> str:
    if "array" in problem:
        return "a list here or just above lacks a comma, its quotes or its closing ]"
    if "Illegal character" in problem:
        return "a quotation mark is not closed"
    if is_setting:
        return 'the value cannot be read. Write text in "quotes", numbers like 3.5, and lists like [42, 48].'
    return "this is neither a setting (name = value), a [table] nor a # comment"


def _repair(line: str) -> str:
    """Return the line with its first typing error repaired, or unchanged."""
    steps = (_repair_signs, _repair_words, _repair_quotes, _repair_backslashes, _repair_setting)
    return next((repaired for step in steps if (repaired := step(line)) != line), line)


def _outside_strings(line: str) -> list[str]:
    """Split a line so that its even items are outside strings and comments."""
    return _STRING_OR_COMMENT.split(line)


def _repair_signs(line: str) -> str:
    """Replace a word processor's spaces and minus signs, and the comment marks of other formats."""
    parts = _outside_strings(line)
    parts[::2] = [part.translate(_SPACES_AND_SIGNS) for part in parts[::2]]
    return re.sub(r"^\s*(;|//|```)", "#", "".join(parts))


def _repair_words(line: str) -> str:
    """Put `True` and `False` in lower case, and a point for a decimal comma."""
    parts = _outside_strings(line)
    for index in range(0, len(parts), 2):
        part = re.sub(r"(?i)(?<==)\s*(true|false)(?=\s*($|[,}]))", lambda word: word[0].lower(), parts[index])
        parts[index] = re.sub(r"(=\s*[+-]?\d+),(?=\d+(e[+-]?\d+)?\s*($|}|,\s*[^\W\d]))", r"\1.", part)
    return "".join(parts)


def _repair_quotes(line: str) -> str:
    """Straighten the quotation marks that enclose text. An apostrophe inside it stays as typed."""
    ends = r"(?:^|(?<=[=\[,{]))\s*[\u201c\u201d\u201e\xab\u2018\u2019]|[\u201c\u201d\xbb\u2019](?=\s*($|[,\]}#=]))"
    return re.sub(ends, lambda mark: mark[0].translate(_QUOTES), line)


def _repair_backslashes(line: str) -> str:
    """Put text with a backslash in single quotes, within which TOML has no escapes."""
    return re.sub(r""""([^"']*\\[^"']*)\"""", r"'\1'", line)


def _repair_setting(line: str) -> str:
    """Replace the spaces in a key, or give a lone value the quotes that it lacks."""
    setting = _SETTING.fullmatch(line)
    if not setting:
        return line
    key, value = setting[1], setting[2]
    if " " in key:
        return f"{key.replace(' ', '_')} = {value}"
    value = re.split(r"\s+#", value)[0].strip()
    if not value or re.search(r"""["'\[\]{}#=]|,(?!\d)""", value):
        return line
    if re.fullmatch(r"[+-]?\d*\.\d*", value) and re.search(r"\d", value):
        return f"{key} = {float(value)!r}"
    return f"{key} = {_quote(value)}"


def _places(lines: list[str]) -> dict[Place, int]:
    """Find the number of the line on which each table and key stands."""
    places: dict[Place, int] = {}
    repeats: Counter[Place] = Counter()
    table: Place = ()
    for number, line in enumerate(lines, 1):
        if header := _HEADER.fullmatch(line):
            table = ()
            names = _dotted(header[2])
            for depth, name in enumerate(names, 1):
                table += (name,)
                places.setdefault(table, number)
                if header[1] == "[[" and depth == len(names):
                    repeats[table] += 1
                if repeats[table]:
                    table += (repeats[table] - 1,)
            places.setdefault(table, number)
        elif setting := _SETTING.fullmatch(line):
            places.setdefault((*table, *_dotted(setting[1])), number)
    return places


def _dotted(key: str) -> list[str]:
    return [plain_key(part.strip(" \"'")) for part in key.split(".")]
