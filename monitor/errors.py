"""The one error that users are meant to see."""


class GuardbandError(Exception):
    """An error that the user can mend. It reads as the problem on one line and, if there is any, advice on the next."""

    def __init__(self, *problem: object, advice: str | None = None) -> None:
        self.problem, self.advice = " ".join(map(str, problem)), advice
        super().__init__(*([f"{self.problem}\n{advice}"] if advice else problem))
