"""A message is a reason, a piece of evidence, a remedy or a warning, held as a code and its values.

Code that decides reads `Message.code` and the values. Only `monitor.text.catalog` makes words of them.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import StrEnum
from numbers import Integral
from typing import TypeAlias

from monitor.units import json_digits

Value: TypeAlias = "int | float | str | tuple[float, float] | Message"
"""A figure, a name, a range of frequencies or another message. A figure's name ends in its unit, as `margin_db`."""

VERBATIM = "verbatim"
"""The code of text that is shown as it stands, in every language."""


@dataclass(frozen=True, slots=True)
class Message:
    """In words it reads `<premise>, but <itself>; <the clauses of both>; <remedy>`.

    `despite`, `plus` and `with_remedy` are for whoever makes a message. A stored one is only read.
    """

    code: str
    values: tuple[tuple[str, Value], ...] = ()
    premise: Message | None = None
    """A reading that would have decided the matter, were it not for this message."""
    clauses: tuple[Message, ...] = ()
    remedy: Message | None = None
    stored_english: str | None = field(default=None, compare=False)
    """The sentence that was stored with it. It stands in English, and wherever the catalogue lacks the code."""

    @property
    def public_code(self) -> str | None:
        """The code that JSON shows, which is None for a sentence that has none."""
        return None if self.code == VERBATIM else str(self.code)

    @property
    def remedy_code(self) -> str | None:
        return self.remedy.public_code if self.remedy else None

    def value(self, name: str) -> Value | None:
        """Return the value of this name, if the message has one."""
        return dict(self.values).get(name)

    def despite(self, premise: Message) -> Message:
        """Return this message as the reason why `premise` decides nothing."""
        return replace(self, premise=premise, stored_english=None)

    def plus(self, *clauses: Message) -> Message:
        """Return this message with more clauses, which leave its code as it is."""
        return replace(self, clauses=(*self.clauses, *clauses), stored_english=None)

    def with_remedy(self, remedy: Message | None) -> Message:
        """Return this message with another remedy, or with none."""
        return replace(self, remedy=remedy, stored_english=None)

    def __str__(self) -> str:
        from monitor.text.catalog import ENGLISH  # The catalogue imports this module.

        return ENGLISH.render(self)


class Code(StrEnum):
    """The base of each list of codes. Calling a code with its values makes a message.

    A code is stored and shown in JSON, so it is never renamed or given another meaning.
    """

    def __call__(self, *, remedy: Message | None = None, **values: Value) -> Message:
        return Message(self, tuple((name, _plain(name, values[name])) for name in sorted(values)), remedy=remedy)


def verbatim(text: str) -> Message:
    """Wrap text that has no code: a driver's own error, or a sentence from a row that was stored without one."""
    return Message(VERBATIM, (("text", text),))


def _plain(name: str, value: Value) -> Value:
    """Turn a figure into Python's own int or float, with the digits that the store keeps.

    A message then reads the same once it has been stored, whichever of NumPy's types it was made from.
    """
    if isinstance(value, str | Message | tuple):
        return value
    return int(value) if isinstance(value, Integral) else round(float(value), json_digits(name))
