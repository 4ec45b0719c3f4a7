"""Showing a file's result."""

from pathlib import Path

from monitor.messages import say
from monitor.records.jsonline import json_line
from monitor.records.results import Result


def show_result(result: Result, as_json: bool, plot: Path | None) -> None:
    for message in result.warnings:
        say("warning", f"{result.source}: {message}")
    if as_json:
        print(json_line(result), flush=True)
    else:
        from monitor.terminal.tables import print_result

        print_result(result)
    if plot:
        from monitor.plots.result import save_plot

        save_plot(result, plot)
