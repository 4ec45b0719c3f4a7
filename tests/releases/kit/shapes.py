"""The fields of JSON documents, without their values."""

from collections import defaultdict

_TYPES = {type(None): "null", bool: "boolean", int: "integer", float: "number", str: "string", list: "array"}


def shape(documents):
    """Each key path, such as `.dtt[].state`, with the types that it has in any of the documents."""
    types = defaultdict(set)
    for document in documents:
        for path, value in walk(document):
            types[path].add(_TYPES.get(type(value), "object"))
    return {"fields": {path: sorted(types[path]) for path in sorted(types) if path}}


def walk(value, path=""):
    """Every value within a document, with its key path."""
    yield path, value
    if isinstance(value, dict):
        for key, item in value.items():
            yield from walk(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from walk(item, f"{path}[]")
