"""The warnings that reading one sweep file gives rise to."""


class SweepWarnings:
    def __init__(self) -> None:
        self._said: dict[str, None] = {}
        self._skipped = 0
        self._first_skipped = 0
        self.missing_levels = 0

    def add(self, message: str) -> None:
        self._said[message] = None

    def skip(self, line: int) -> None:
        self._skipped += 1
        self._first_skipped = self._first_skipped or line

    def messages(self) -> list[str]:
        messages = list(self._said)
        if self._skipped == 1:
            messages.append(f"line {self._first_skipped} is cut short or cannot be read, and is left out")
        elif self._skipped:
            messages.append(
                f"{self._skipped:,} lines, from line {self._first_skipped}, are cut short or cannot be read, "
                "and are left out"
            )
        if self.missing_levels:
            messages.append(f"levels that are missing (nan) and left out: {self.missing_levels:,}")
        return messages
