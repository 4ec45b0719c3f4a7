"""The names in each package's `__all__`, with their signatures and attributes."""

import importlib
import inspect
from inspect import Parameter

from tests.releases.kit.introspection import PACKAGES


def public_names():
    packages = map(importlib.import_module, PACKAGES)
    return {f"{it.__name__}.{name}": _described(getattr(it, name)) for it in packages for name in it.__all__}


def _described(thing):
    if not inspect.isclass(thing):
        return _signature(thing)
    if issubclass(thing, BaseException):
        return {"bases": [base.__name__ for base in thing.__mro__ if base.__module__ == "builtins"]}
    annotated = (name for base in thing.__mro__ for name in inspect.get_annotations(base))
    names = sorted(name for name in {*dir(thing), *annotated} if not name.startswith("_"))
    methods = {name: _signature(it) for name in names if inspect.isfunction(it := getattr(thing, name, None))}
    return _signature(thing) | {"attributes": names, "methods": methods}


def _signature(function):
    every = inspect.signature(function).parameters.values()
    named = [it for it in every if it.kind not in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)]
    return {
        "order": [it.name for it in named if it.kind is not Parameter.KEYWORD_ONLY],
        "keywords": [it.name for it in named if it.kind is not Parameter.POSITIONAL_ONLY],
        "needs": [it.name for it in named if it.default is Parameter.empty],
        "defaults": {it.name: repr(it.default) for it in named if it.default is not Parameter.empty},
    }
