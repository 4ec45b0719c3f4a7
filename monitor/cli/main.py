"""The `guardband` command."""

import argparse
import gc
import importlib
import os
import pkgutil
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from monitor.cli import commands
from monitor.errors import GuardbandError
from monitor.text.stderr import describe, print_error

COULD_NOT_RUN = 2
"""The exit status of any error, as argparse gives it for a wrong option. Status 1 is left for a finding."""
INTERRUPTED = 130
"""The shell's status for an end by SIGINT: 128 plus the signal's number."""
_GC_THRESHOLD = 30_000
"""At Python's own 700, collecting garbage among the libraries' objects would take a third of a short run."""


class _RaisingParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise GuardbandError(f"{message}", advice=f"See `{self.prog} --help`.")


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"guardband {version('guardband')}")
        parser.exit()


def build_parser(only: str | None = None) -> argparse.ArgumentParser:
    """Build the parser of every command, or just of the one named, which starts sooner."""
    parser = _RaisingParser(
        prog="guardband",
        description="Monitor the 700 MHz block-edge mask, and television reception below 694 MHz.",
        epilog="Start with `guardband demo`. Every command has its own --help.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [only] if only in names else names:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        text = module.__doc__ or ""
        command = subparsers.add_parser(name, help=text.partition("\n")[0], description=text, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _join_negative_values(words: Sequence[str]) -> list[str]:
    """Tie a value such as `-20,5` or `-1e1` to the flag before it, since argparse would take it for an option."""
    joined: list[str] = []
    for word in words:
        if re.match(r"-[\d.,]", word) and joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def run() -> NoReturn:
    """Run the command as a process of its own, and exit with its status."""
    gc.set_threshold(_GC_THRESHOLD)
    status = main()
    gc.freeze()
    sys.exit(status)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. An error becomes a message on stderr."""
    # The matrices here are small, and a BLAS thread pool only spins beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = _join_negative_values(sys.argv[1:] if argv is None else argv)
    try:
        args = build_parser(words[0] if words else None).parse_args(words or ["--help"])
        status: int = args.run(args)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return COULD_NOT_RUN
    except Exception as error:
        if os.environ.get("GUARDBAND_TRACEBACK"):
            raise
        print_error(describe(error))
        return COULD_NOT_RUN
    return status
