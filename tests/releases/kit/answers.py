"""Questions about a store, written as a user would put them, and their answers as JSON."""

import contextlib
import hashlib
import shlex

from tests.support.command import call


def answer(question, folder, http=None):
    """A question is `GET ADDRESS`, or a command line to run in the folder."""
    first, *words = shlex.split(question)
    if first == "GET":
        response = http.get(words[0])
        assert response.status_code == 200, f"{question}: {response.text}"
        return {"sha256": hashlib.sha256(response.content).hexdigest()} if "/evidence/" in question else response.json()
    with contextlib.chdir(folder):
        outcome = call(*words)
    assert outcome.status in ((0, 1) if words[0] == "check" else (0,)), f"{question}: {outcome.stderr}"
    return outcome.lines() if "--json" in words else {"csv": outcome.stdout.splitlines()}


def answers(questions, folder, http=None):
    return {question: answer(question, folder, http) for question in questions}
