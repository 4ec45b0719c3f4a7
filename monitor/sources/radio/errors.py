"""The errors of finding, opening and driving a radio, as the parent process sees them."""

from monitor.errors import GuardbandError
from monitor.text.codes.sources import RadioRemedy
from monitor.text.message import Message


class RadioAwayError(GuardbandError):
    """The radio cannot be used now, but may come back with no change to the settings.

    A station that waits for the radio makes a fault of `cause` and `remedy`. Where the error ends a command instead,
    it reads as the cause on one line and the remedy on the next.
    """

    def __init__(self, cause: Message, remedy: Message | None = None) -> None:
        super().__init__(str(cause), advice=remedy_line(remedy) if remedy else None)
        self.cause, self.remedy = cause, remedy


class DriverError(RadioAwayError):
    """The driver refused a call, crashed or hung. `driver_output` is what it last printed."""

    def __init__(self, cause: Message, driver_output: str = "") -> None:
        super().__init__(cause)
        self.driver_output = driver_output


class NoLibraryError(GuardbandError):
    """SoapySDR is not installed, which no waiting will mend."""

    def __init__(self) -> None:
        super().__init__(
            "the SoapySDR library is not installed",
            advice="Run: sudo apt install libsoapysdr0.8 soapysdr0.8-module-rtlsdr soapysdr0.8-module-hackrf",
        )


class StoppedError(Exception):
    """The source was stopped while it waited for a worker."""


def remedy_line(remedy: Message) -> str:
    """Write a remedy as an English line of its own. A shell command gets no full stop, so that it can be copied."""
    if remedy.code == RadioRemedy.RUN_SHELL_COMMAND:
        return f"Run: {remedy.value('command')}"
    text = str(remedy)
    return f"{text[0].upper()}{text[1:]}."
