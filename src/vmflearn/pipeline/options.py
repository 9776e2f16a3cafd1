"""The options that are passed on to Snakemake, and what the launcher must know of them."""

import argparse
import importlib.util
import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import NoReturn

import yaml

from vmflearn.configuration import PROFILES, STATE, read_yaml
from vmflearn.errors import OUTPUT_GUESSES, UserError, unknown_option
from vmflearn.storage.files import digest, write_text

# Snakemake's options that run no job: by the start of their name, or as its parser names them.
HOUSEKEEPING = (
    *("--list", "--delete", "--cleanup", "--archive", "--conda-create", "--conda-clean", "--detailed"),
    *("--generate", "--containerize", "--export", "--print-compilation"),
)
LOOKS_ONLY = ("dryrun", "dag", "rulegraph", "filegraph", "d3dag", "lint", "summary", "unlock", "touch")
CHOOSES_JOBS = ("targets", "until", "omit_from", "forcerun", "forceall", "allowed_rules")
RAW_OUTPUT_FLAGS = ("printshellcmds", "debug_dag", "logger")  # These ask for what only Snakemake's own output shows.
ONLY_CORES = re.compile(r"((--cores|-c)[ =]?(\d+|all))?")  # It also matches no options at all.
# With any of these, the user has said where jobs run, or how many at once.
EXECUTION_FLAGS = ("--profile", "--executor", "-e", "--cores", "-c", "--jobs", "-j")


@dataclass
class Options:
    snakemake: list[str]  # the arguments that are passed on
    targets: list[str] = field(default_factory=list)
    is_plain: bool = True  # the whole run, and nothing else
    is_whole: bool = True  # the whole run, though perhaps elsewhere or in another way
    builds: bool = True  # whether any job may run
    shows_stages: bool = True
    unlocks: bool = False
    is_local: bool = True


def read_options(rest: list[str], own: Iterable[str] = (), verbose: bool = False) -> Options:
    """`own` are the command's other options, which a misspelt one may have meant."""
    arguments = _with_cores(_with_shipped_profile(rest))
    # The commonest options are read here, because parsing them would import Snakemake, which takes seconds.
    targets = list(takewhile(lambda word: not word.startswith("-"), rest))
    if ONLY_CORES.fullmatch(" ".join(rest[len(targets) :])):
        return Options(arguments, targets, is_plain=not targets, is_whole=not targets, shows_stages=not verbose)

    parsed = _parse(rest, list(own))
    builds = _runs_jobs(parsed, rest)
    wants_raw_output = verbose or parsed.quiet is not None or any(getattr(parsed, name) for name in RAW_OUTPUT_FLAGS)
    return Options(
        arguments,
        targets=list(parsed.targets),
        is_plain=False,
        is_whole=not any(getattr(parsed, name) for name in CHOOSES_JOBS),
        builds=builds,
        shows_stages=builds and not wants_raw_output,
        unlocks=parsed.unlock,
        is_local=not (parsed.profile or parsed.executor),
    )


def _runs_jobs(parsed: argparse.Namespace, options: list[str]) -> bool:
    only_looks = any(getattr(parsed, name) for name in LOOKS_ONLY)
    only_reports = parsed.report and not parsed.report_after_run
    is_housekeeping = any(option.startswith(HOUSEKEEPING) for option in options)
    return not (only_looks or only_reports or is_housekeeping)


def _parse(options: list[str], own: list[str]) -> argparse.Namespace:
    from snakemake.cli import get_argument_parser

    def refuse(message: str) -> NoReturn:
        raise UserError(f"{message[0].upper()}{message[1:].rstrip('.')}.")

    for option in options:
        name = option.partition("=")[0]
        if name in OUTPUT_GUESSES:
            remedy = "--name NAME" if "--name" in own else "--config name=NAME"
            refuse(f"There is no option {name}. Results go to results/NAME/; set that with {remedy}")

    parser = get_argument_parser()
    parser.error = refuse
    known = re.findall(r"--[\w-]+", parser.format_usage())
    try:
        parsed, unknown = parser.parse_known_args(options)
    except Exception as error:  # Snakemake's converters raise errors of several classes.
        refuse(str(error))

    if not unknown:
        return parsed
    if unknown[0].startswith("-"):
        raise UserError(unknown_option(unknown[0], own, known, "See --help; settings follow --config, as KEY=VALUE."))
    raise UserError(f"Put {unknown[0]} beside the other targets, before any option.")


def _with_cores(options: list[str]) -> list[str]:
    """A local run gets every core unless told otherwise."""
    if any(option.startswith(EXECUTION_FLAGS) for option in options):
        return options
    return ["--cores", "all", *options]


def _with_shipped_profile(options: list[str]) -> list[str]:
    """Point `--profile slurm` and `--profile generic` at the shipped profiles."""
    words = []
    for option in options:
        if option.startswith("--profile="):
            words += option.split("=", 1)
        else:
            words.append(option)
    if "--profile" not in words[:-1]:
        return words

    position = words.index("--profile") + 1
    name = words[position]
    if name in {"slurm", "generic"}:
        if not importlib.util.find_spec("snakemake_executor_plugin_slurm"):
            raise UserError("Cluster profiles need the cluster extra: pip install '.[pipeline,cluster]'")
        profile = PROFILES / "slurm" if name == "slurm" else _generic_profile(words)
        words[position] = str(profile)
    return words


def _generic_profile(options: list[str]) -> Path:
    """A copy of the shipped one. Its status command is for PBS, so it goes only with PBS's submit command."""
    shipped = PROFILES / "generic"
    profile = read_yaml(shipped / "config.yaml")
    status = shipped / profile.pop("cluster-generic-status-cmd")
    if not any(option.startswith("--cluster-generic-submit") for option in options):
        profile["cluster-generic-status-cmd"] = shlex.quote(str(status))  # Snakemake would not quote it.

    copy = STATE / f"generic-{digest(profile)[:8]}"
    write_text(copy / "config.yaml", yaml.safe_dump(profile))
    return copy
