"""The `vmflearn` command."""

import io
import re
import signal
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from vmflearn.cli import commands
from vmflearn.cli.arguments import Arguments
from vmflearn.cli.ignored_options import ignored_options, repeated_options
from vmflearn.cli.parser import PASSES_OPTIONS_ON, make_parser
from vmflearn.engine.step import ERROR_PREFIX, WARNING_PREFIX, explain
from vmflearn.errors import UserError

if TYPE_CHECKING:
    from vmflearn.engine.options import Options

# Shells report a program that a signal ended by this status plus the signal's number.
SIGNALLED = 128
SIGPIPE = 13  # Windows has no name for it.


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # A label must not crash a terminal that cannot show it.
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    args, rest = make_parser().parse_known_args(words)

    try:
        return _run_command(args, rest, words)
    except KeyboardInterrupt as stop:
        farewell = "vmflearn: stopped."
        if args.command in PASSES_OPTIONS_ON:
            farewell += " Run the same command to carry on: finished work is kept."
        with suppress(OSError):  # The terminal may be gone.
            print(farewell, file=sys.stderr)
        return SIGNALLED + (stop.args[0] if stop.args else signal.SIGINT)
    except BrokenPipeError:
        return SIGNALLED + SIGPIPE
    except ModuleNotFoundError as error:
        return _fail(f"This command needs {error.name}. In a clone of vmflearn: pip install '.[pipeline]'")
    except Exception as error:
        if message := explain(error):
            return _fail(message)
        raise


def _run_command(args: Namespace, rest: list[str], words: list[str]) -> int:
    """`rest` are those of the `words` that the parser does not know."""
    own_flags = re.findall(r"--[\w-]+", args.parser.format_usage())
    if args.command in PASSES_OPTIONS_ON and "paths" in args:
        options: Options | None = _options_beside_data(args, rest, own_flags)
    else:
        options = _other_options(args, rest, own_flags)

    for warning in repeated_options(words, own_flags) + ignored_options(Arguments.of(args), _data_of(args)):
        print(WARNING_PREFIX + warning, file=sys.stderr)
    command = getattr(commands, args.command)
    return int(command(args, options))


def _fail(message: str) -> int:
    print(ERROR_PREFIX + message, file=sys.stderr)
    return 1


def _data_of(args: Namespace) -> list[Path]:
    if args.command == "predict":
        return [args.new]
    if args.command == "apply":
        return [args.vectors]
    return getattr(args, "paths", [])


def _options_beside_data(args: Namespace, rest: list[str], own_flags: list[str]) -> "Options":
    """The parser takes a target that follows the data for more data, and Snakemake's would take data for a target."""
    from vmflearn.cli.naming import run_name
    from vmflearn.cli.targets import is_target
    from vmflearn.configuration.settings import defaults
    from vmflearn.engine.options import read_options, take_config

    _, settings = take_config(rest)
    name = settings.get("name") or args.name or run_name(args.paths[0])
    cache = settings.get("cache_dir") or defaults()["cache_dir"]
    made_by_run = [Path("results", str(name)), Path(str(cache)).expanduser()]

    first, *more = args.paths
    targets = [path for path in more if is_target(path, made_by_run)]
    args.paths = [first, *(path for path in more if path not in targets)]
    options = read_options([*map(str, targets), *rest], own_flags, args.verbose)
    for target in options.targets:
        if not is_target(Path(target), made_by_run):
            raise UserError(f"Put {target} directly after {first}, before any option.")
    return options


def _other_options(args: Namespace, rest: list[str], own_flags: list[str]) -> "Options | None":
    if not rest and args.command not in PASSES_OPTIONS_ON:
        return None
    from vmflearn.engine.options import read_options, unknown_option

    if args.command in PASSES_OPTIONS_ON:
        return read_options(rest, own_flags, args.verbose)
    extra = rest[0]
    _fail(unknown_option(extra, own_flags) if extra.startswith("-") else f"{extra} is one argument too many.")
    sys.exit(2)  # as argparse does
