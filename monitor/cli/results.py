"""Showing a file's result."""

from pathlib import Path

from monitor.records.json_form import json_line
from monitor.records.results import Result
from monitor.text.stderr import print_warning


def show_result(result: Result, as_json: bool, plot: Path | None) -> None:
    for message in result.warnings:
        print_warning(f"{result.source}: {message}")
    if as_json:
        print(json_line(result), flush=True)
    else:
        from monitor.outputs.terminal.tables import print_result

        print_result(result)
    if plot:
        from monitor.outputs.plots.result import save_plot

        save_plot(result, plot)
