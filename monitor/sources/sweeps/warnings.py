"""The warnings that reading one sweep file gives rise to."""

from monitor.text.codes.sources import SweepFileWarning
from monitor.text.message import Message


class SweepWarnings:
    """Collects each warning once, and counts the lines and levels that were left out."""

    def __init__(self) -> None:
        self._messages: dict[Message, None] = {}
        self._skipped_lines = 0
        self._first_skipped_line = 0
        self.missing_levels = 0

    def add(self, message: Message) -> None:
        self._messages[message] = None

    def skip(self, line: int) -> None:
        """Count a line of the file that is left out."""
        self._skipped_lines += 1
        self._first_skipped_line = self._first_skipped_line or line

    def messages(self) -> list[Message]:
        """Return the warnings in the order in which they arose, and then the counts."""
        messages = list(self._messages)
        if self._skipped_lines == 1:
            messages.append(SweepFileWarning.LINE_SKIPPED(line=self._first_skipped_line))
        elif self._skipped_lines:
            messages.append(
                SweepFileWarning.LINES_SKIPPED(lines=self._skipped_lines, first_line=self._first_skipped_line)
            )
        if self.missing_levels:
            messages.append(SweepFileWarning.LEVELS_MISSING(levels=self.missing_levels))
        return messages
