"""The options that vmflearn does not know itself: settings, and those for Snakemake."""

import argparse
import difflib
import importlib.util
import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

import yaml

from vmflearn.configuration.places import PROFILES, STATE
from vmflearn.configuration.settings import Config, merge, parse_value, read_yaml
from vmflearn.errors import UserError
from vmflearn.storage.files import digest, write_text

# Snakemake's options that run no job: by the start of their name, or as its parser names them.
HOUSEKEEPING = (
    *("--list", "--delete", "--cleanup", "--archive", "--conda-create", "--conda-clean", "--detailed"),
    *("--generate", "--containerize", "--export", "--print-compilation"),
)
LOOKS_ONLY = ("dryrun", "dag", "rulegraph", "filegraph", "d3dag", "lint", "summary", "unlock", "touch")
WANTS_SNAKEMAKES_WORDS = ("printshellcmds", "debug_dag", "logger")
# argparse would take most of these as short for Snakemake's --output-wait.
OUTPUT_GUESSES = {"-o", "--out", "--outdir", "--output", "--output-dir"}


@dataclass
class Options:
    snakemake: list[str]
    settings: Config = field(default_factory=dict)
    targets: list[str] = field(default_factory=list)
    is_plain: bool = True  # the whole run, and nothing else
    builds: bool = True
    shows_stages: bool = True
    unlocks: bool = False
    is_local: bool = True


def read_options(given: Sequence[str], own: Iterable[str] = (), verbose: bool = False) -> Options:
    """`own` are the command's other options, which a misspelt one may have meant."""
    rest, settings = _take_config(given)
    options = Options(_with_profile_or_cores(rest), settings, shows_stages=not verbose)
    if re.fullmatch(r"((--cores|-c)[ =]?(\d+|all))?", " ".join(rest)):
        return options  # without importing Snakemake, which takes seconds
    asked = _parse(rest, list(own))
    options.is_plain, options.targets, options.unlocks = False, list(asked.targets), asked.unlock
    options.is_local = not (asked.profile or asked.executor)
    options.builds = not (
        any(getattr(asked, name) for name in LOOKS_ONLY)
        or (asked.report and not asked.report_after_run)
        or any(option.startswith(HOUSEKEEPING) for option in rest)
    )
    is_as_usual = asked.quiet is None and not any(getattr(asked, name) for name in WANTS_SNAKEMAKES_WORDS)
    options.shows_stages &= options.builds and is_as_usual
    return options


def unknown_option(option: str, own: Iterable[str], others: Iterable[str] = (), hint: str = "See --help.") -> str:
    """One line with the nearest option. The command's own come before `others`."""
    name = option.partition("=")[0]
    spelt = name.lower().replace("_", "-")
    nearest = difflib.get_close_matches(spelt, own, 1, 0.7) or difflib.get_close_matches(spelt, others, 1, 0.75)
    return f"There is no option {name}. " + (f"Did you mean {nearest[0]}?" if nearest else hint)


def _parse(options: list[str], own: list[str]) -> argparse.Namespace:
    from snakemake.cli import get_argument_parser

    def refuse(message: str) -> NoReturn:
        raise UserError(f"{message[0].upper()}{message[1:].rstrip('.')}.")

    parser = get_argument_parser()
    parser.error = refuse
    known = re.findall(r"--[\w-]+", parser.format_usage())
    if guesses := [option for option in options if option.partition("=")[0] in OUTPUT_GUESSES]:
        way = "--name NAME" if "--name" in own else "--config name=NAME"
        refuse(f"There is no option {guesses[0].partition('=')[0]}. Results go to results/NAME/; set that with {way}")
    try:
        asked, misses = parser.parse_known_args(options)
    except Exception as error:  # Snakemake's converters raise errors of several classes.
        refuse(str(error))
    if misses and misses[0].startswith("-"):
        raise UserError(unknown_option(misses[0], own, known, "See --help; settings follow --config, as KEY=VALUE."))
    if misses:
        raise UserError(f"Put {misses[0]} beside the other targets, before any option.")
    return asked


def _take_config(options: Sequence[str]) -> tuple[list[str], Config]:
    """Take `--config a.b=value ...` out of the options, so that it is checked like any other setting."""
    rest: list[str] = []
    overrides: Config = {}
    taking = False
    for option in options:
        if option.startswith("--configfile"):
            raise UserError("Give the settings file in place of demo or paper, not with --configfile.")
        if option in {"--config", "-C"}:
            taking = True
        elif (taking and "=" in option and not option.startswith("-")) or option.startswith("--config="):
            key, _, text = option.removeprefix("--config=").partition("=")
            value = parse_value(text)
            for part in reversed(key.split(".")):
                value = {part: value}
            overrides = merge(overrides, value)
        else:
            taking = False
            rest.append(option)
    return rest, overrides


def _with_profile_or_cores(options: list[str]) -> list[str]:
    """Point `--profile slurm` at the shipped profile. A local run gets every core unless told otherwise."""
    options = [
        part for option in options for part in (option.split("=", 1) if option.startswith("--profile=") else [option])
    ]
    if "--profile" in options[:-1]:
        at = options.index("--profile") + 1
        if options[at] in {"slurm", "generic"}:
            if not importlib.util.find_spec("snakemake_executor_plugin_slurm"):
                raise UserError("Cluster profiles need the cluster extra: pip install '.[pipeline,cluster]'")
            options[at] = str(PROFILES / "slurm" if options[at] == "slurm" else _generic_profile(options))
    limits = ("--profile", "--executor", "-e", "--cores", "-c", "--jobs", "-j")
    return options if any(option.startswith(limits) for option in options) else ["--cores", "all", *options]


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
