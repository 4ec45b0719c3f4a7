"""What today's code lacks of what a release offered or answered. Adding is never a difference."""

import math

_SEPARATORS = (",", ";")


def lost(then, now, path="", tolerance=1e-6):
    """Each value of an answer that is missing or different now. Lists keep their length and their order."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key not in now:
                yield f"{path}.{key} is gone"
            elif key == "csv":
                yield from lost(value, _without_new_columns(value, now[key]), f"{path}.csv")
            else:
                yield from lost(value, now[key], f"{path}.{key}", tolerance)
    elif isinstance(then, list) and isinstance(now, list):
        if len(then) != len(now):
            yield f"{path} had {len(then)} items, and has {len(now)}"
        else:
            for index, pair in enumerate(zip(then, now, strict=True)):
                yield from lost(*pair, f"{path}[{index}]", tolerance)
    elif not _same(then, now, tolerance):
        yield f"{path} was {then!r}, and is {now!r}"


def _same(then, now, tolerance):
    if type(then) is float and type(now) in (int, float):
        return math.isclose(then, now, rel_tol=0, abs_tol=tolerance)
    return type(then) is type(now) and then == now


def _without_new_columns(then, now):
    rows = zip(then, now, strict=False)
    kept = [old if new.startswith(tuple(old + mark for mark in _SEPARATORS)) else new for old, new in rows]
    return kept + now[len(kept) :]


def withdrawn(then, now, path=""):
    """Each offer that no longer holds. A list is a set that may grow, unless its key has a rule of its own."""
    for key, old in then.items():
        place = f"{path} / {key}" if path else key
        if key not in now:
            yield f"{place} is gone"
        elif key == "fields":
            yield from _fields_withdrawn(old, now[key], path)
        elif isinstance(old, dict) and isinstance(now[key], dict):
            yield from withdrawn(old, now[key], place)
        elif not _RULES.get(key, _still_there)(old, now[key]):
            yield f"{place} was {old!r}, and is {now[key]!r}"


def _still_there(old, new):
    return set(old) <= set(new) if isinstance(old, list) and isinstance(new, list) else old == new


_RULES = {
    "default": lambda old, new: old == new,
    "needs": lambda old, new: set(new) <= set(old),
    "order": lambda old, new: new[: len(old)] == old,
    "choices": lambda old, new: new is None or (old is not None and set(old) <= set(new)),
}


def _fields_withdrawn(then, now, path):
    for field, types in then.items():
        known = set(types) - {"null"} | ({"integer"} if "number" in types else set())
        if field not in now:
            if not _has_no_occasion(field, then, now):
                yield f"{path} / {field} is gone"
        elif known and set(now[field]) - {"null"} - known:
            yield f"{path} / {field} was {types}, and is {now[field]}"


def _has_no_occasion(field, then, now):
    """A new verdict may leave a list of sentences empty, or name no suspect. The stored answers hold those."""
    if field.endswith("[]") and then[field] == ["string"] and field[:-2] in now:
        return True
    return any(field.startswith(f"{above}.") and above.endswith(".suspect") and now[above] == ["null"] for above in now)
