"""The `vmflearn` command. Each command is imported only when it runs, so that `inspect` and `--help` start at once."""

import importlib
import io
import signal
import sys
import traceback
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from vmflearn.cli.parser import RUNS_DIRECTLY, RUNS_WORKFLOW, make_parser, refuse_extra
from vmflearn.configuration import REFERENCE, take_config
from vmflearn.errors import ERROR_PREFIX, WARNING_PREFIX, explain, one_line, say

# Shells report a program that a signal ended by this status plus the signal's number.
SIGNALLED = 128
SIGPIPE = 13  # Windows has no name for it.
WITH_TOPICS_ALONE = {"cluster", "predict", "inspect", "apply"}
COMMANDS = {
    **dict.fromkeys(("run", "text", "cluster", "images"), "runs"),
    **dict.fromkeys(("predict", "apply"), "prediction"),
    "inspect": "survey",
}


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # A label must not crash a terminal that cannot show it.
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    can_carry_on = bool(RUNS_WORKFLOW.union(RUNS_DIRECTLY).intersection(words[:1]))
    try:
        words, overrides = take_config(words) if can_carry_on else (words, {})
        args, rest = make_parser().parse_known_args(words)
        if rest and not can_carry_on:
            refuse_extra(args.parser, rest)
        with showing_warnings() as warned:
            return _run_command(Namespace(**vars(args), rest=rest, overrides=overrides, warned=warned))
    except KeyboardInterrupt as stop:
        advice = " Run the same command to carry on: finished work is kept." if can_carry_on else ""
        say([f"vmflearn: stopped.{advice}"])
        return SIGNALLED + (stop.args[0] if stop.args else signal.SIGINT)
    except BrokenPipeError:
        return SIGNALLED + SIGPIPE
    except ModuleNotFoundError as error:
        extra = "topics" if words[0] in WITH_TOPICS_ALONE and error.name != "snakemake" else "pipeline"
        say([f"{ERROR_PREFIX}This command needs {error.name}. In a clone of vmflearn: pip install '.[{extra}]'"])
        return 1
    except Exception as error:
        message = explain(error)
        if not message:
            raise
        if "--verbose" in words:
            traceback.print_exc()
        say([ERROR_PREFIX + message])
        return 1


def _run_command(args: Namespace) -> int:
    if args.command == "compare":
        from vmflearn.paper.comparison import side_by_side

        print(side_by_side(args.first, args.second or REFERENCE))
        return 0
    if args.command == "snapshot":
        from vmflearn.paper.snapshot import copy_run

        print(f"{copy_run(args.run, args.destination) / 1e6:.1f} MB in {args.destination}")
        return 0
    module = importlib.import_module(f"vmflearn.cli.{COMMANDS[args.command]}")
    return int(getattr(module, args.command)(args))


@contextmanager
def showing_warnings() -> Iterator[list[str]]:
    """Show each warning once, as one line, and collect them."""
    warned: list[str] = []

    def show(message: object, *_: object, **__: object) -> None:
        if (line := one_line(message)) not in warned:
            warned.append(line)
            say([WARNING_PREFIX + line])

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield warned
