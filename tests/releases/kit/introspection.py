"""The only module here that looks inside the product. It finds things by what they are, not by where they lie."""

import argparse
import contextlib
import enum
import functools
import importlib
import inspect
import pkgutil
import socket
import sys
import typing
from unittest import mock

import pydantic

from tests.support.command import call

PACKAGES = ("dsp", "masks", "monitor")
_MODELS = {"station and hub file": "Station", "scene file": "Scene", "calibration file": "Calibration"}
_RUN_ON_IMPORT = ("__main__", "env")


def commands(*words):
    """Every command with its arguments, from the parser that answers its --help."""
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as helped:
        with contextlib.suppress(SystemExit):
            call(*words, "--help")
        actions = helped.call_args.args[0]._actions
    groups = [action for action in actions if isinstance(action, argparse._SubParsersAction)]
    own = [action for action in actions if action not in groups]
    positionals = (action for action in own if not action.option_strings)
    names = {action: [f"argument {number}"] for number, action in enumerate(positionals, 1)}
    names |= {action: action.option_strings for action in own if action.option_strings}
    arguments = {name: _argument(action) for action in own for name in names[action]}
    needs = sorted(names[action][-1] for action in own if action.required and action.nargs not in ("*", "?"))
    found = {" ".join(["guardband", *words]): {"needs": needs, **arguments}}
    for name in (name for group in groups for name in group.choices):
        found |= commands(*words, name)
    return found


def _argument(action):
    if action.nargs == 0:
        return {"values": [0]}
    described = {"values": {None: [1], "?": [0, 1], "+": [1, "many"], "*": [0, 1, "many"]}[action.nargs]}
    described["choices"] = action.choices and list(action.choices)
    if isinstance(action, argparse._AppendAction):
        described["repeatable"] = True
    # The number of threads goes by the machine.
    if action.default is not None and "--threads" not in action.option_strings:
        described["default"] = str(action.default)
    return described


def settings():
    """Every key path of the files that a model validates, with its default and its choices."""
    models = {kind.__name__: kind for kind in _classes() if issubclass(kind, pydantic.BaseModel)}
    return {file: dict(_keys(models[name], "")) for file, name in _MODELS.items()}


def _keys(model, path):
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    yield f"[{path.rstrip('.')}]", {"needs": sorted(key for key, field in fields.items() if field.is_required())}
    for key, field in fields.items():
        kinds = [hint for hint in _hints(field.annotation) if inspect.isclass(hint)]
        if table := next((kind for kind in kinds if issubclass(kind, pydantic.BaseModel)), None):
            yield from _keys(table, f"{path}{key}.")
        else:
            default = {} if field.is_required() else {"default": _plain(field.get_default(call_default_factory=True))}
            yield path + key, default | {"choices": _choices(field.annotation) or None}


def _plain(default):
    if isinstance(default, tuple | list):
        return [_plain(item) for item in default]
    if default == socket.gethostname():
        return "the computer's name"
    return default if default is None or isinstance(default, int | float) else str(default)


def vocabularies():
    """(name of a field, the words that it may hold), for each field of any class that has a fixed set."""
    for kind in _classes():
        for name, hint in inspect.get_annotations(kind).items():
            with contextlib.suppress(NameError):
                hint = eval(hint, vars(sys.modules[kind.__module__])) if isinstance(hint, str) else hint
                if words := [word for word in _choices(hint) if isinstance(word, str)]:
                    yield name, words


def _choices(annotation):
    found = []
    for hint in _hints(annotation):
        if typing.get_origin(hint) is typing.Literal:
            found += typing.get_args(hint)
        elif isinstance(hint, enum.EnumType):
            found += [member.value for member in hint]
    return found


def _hints(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from _hints(argument)


@functools.cache
def _classes():
    found = []
    for package in map(importlib.import_module, PACKAGES):
        for info in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if info.name.rpartition(".")[2] not in _RUN_ON_IMPORT:
                classes = inspect.getmembers(importlib.import_module(info.name), inspect.isclass)
                found += [kind for _, kind in classes if kind.__module__ == info.name]
    return found
