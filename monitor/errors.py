"""The one error that users are meant to see."""


class GuardbandError(Exception):
    """An error that the user can mend. The message names the cause and the fix in one or two plain lines."""
