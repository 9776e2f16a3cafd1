"""The commands and their options."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from vmflearn import __version__
from vmflearn.configuration import PRESETS
from vmflearn.data.options import OPTIONS, Option, Reading
from vmflearn.data.table import as_list
from vmflearn.errors import ERROR_PREFIX, OUTPUT_GUESSES, UserError, unknown_option

RUNS_WORKFLOW = {"run", "images"}  # These pass their other options on to Snakemake.
RUNS_DIRECTLY = {"text", "cluster"}  # These do so only beside --profile or --executor.

# Options that can have no effect, by their destinations.
OF_FILES = {"separator", "quote", "header", "encoding", "sheet"}
OF_TEXTS = {"text_column", "keep_markup", "min_class_size", "language", "prompt", "vectors", "keep_repeated"}
UNUSABLE = {
    "texts": {"vector_column", "same_model"},
    "images": OF_TEXTS | {"vector_column", "same_model"},
    "vectors": OF_TEXTS | {"model"},
    "folder": {"text_column", "vector_column"},
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt"), frozenset({"sheet", "class_level"})),
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), OF_FILES - {"encoding"} | {"class_level"}),
    **dict.fromkeys((".npz", ".npy"), OF_FILES | {"text_column", "vector_column", "label_column", "class_level"}),
    ".xlsx": OF_FILES - {"header", "sheet"} | {"class_level"},
    ".parquet": OF_FILES | {"class_level"},
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{ERROR_PREFIX}{message}. See `{self.prog} --help`.\n")


class _Once(argparse.Action):
    """argparse would silently take the last of several."""

    def __call__(self, parser: Any, args: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        if getattr(args, self.dest) not in (None, value):
            parser.error(f"{flag} takes one value, but was given two")
        setattr(args, self.dest, value)


class _Gather(argparse.Action):
    """One value stays as it is, and several make a list."""

    def __call__(self, parser: Any, args: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        earlier = getattr(args, self.dest)
        setattr(args, self.dest, value if earlier is None else [*as_list(earlier), value])


def _at_least(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"needs a whole number of at least {least}, not {text!r}")
        return int(text)

    return parse


def _add_reading(parser: argparse.ArgumentParser, applies: Callable[[Option], bool]) -> None:
    group = parser.add_argument_group("how to read the data")
    for option in filter(applies, OPTIONS):
        group.add_argument(option.flag, dest=option.setting, help=option.help, **_how_to_parse(option))


def _how_to_parse(option: Option) -> dict[str, Any]:
    if option.sets is not None:
        return {"action": "store_const", "const": option.sets}
    if option.choices:
        return {"choices": option.choices}
    if option.is_number:
        return {"metavar": "N", "type": _at_least(1)}
    return {"metavar": "NAME", "action": _Gather if option.repeats else _Once}


def add_execution_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where it runs")
    group.add_argument("-n", "--dry-run", "--dryrun", action="store_true", help="only show what would be done")
    group.add_argument("-c", "--cores", type=_cores, help="use at most this many (default: all)")
    group.add_argument(
        "--profile", help="embed on a cluster: slurm, generic or a folder; other options go to Snakemake"
    )
    group.add_argument("-e", "--executor", help="likewise, by one of Snakemake's executors; local uses all GPUs")


def _cores(text: str) -> int | None:
    return None if text == "all" else _at_least(1)(text)


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="vmflearn", description="Reproduce the vMF geometry paper, or try it on your own data.")
    parser.add_argument("--version", action="version", version=f"vmflearn {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        epilog = None
        if name in RUNS_WORKFLOW:
            epilog = "Other options go to Snakemake, such as --cores 4, --dry-run or --config text.repeats=3."
        elif name in RUNS_DIRECTLY:
            epilog = "Any setting can follow --config, such as embedding.precision=int8."
        added = subparsers.add_parser(name, help=summary, description=summary, epilog=epilog, allow_abbrev=False)
        added.set_defaults(parser=added)
        added.register("action", None, _Once)
        if epilog:
            added.add_argument("--verbose", action="store_true", help="show tracebacks, and Snakemake's own output")
        if name in RUNS_DIRECTLY:
            add_execution_options(added)
        return added

    run = command("run", "run the pipeline in the current folder")
    run.add_argument("settings", metavar="|".join([*PRESETS, "FILE.yaml"]), help="a preset, or settings of your own")

    text = command("text", "classify your own documents")
    text.add_argument("--no-baselines", action="store_true", help="leave out the XGBoost baselines")
    cluster = command("cluster", "find the clusters in your own texts, images or vectors, with or without labels")
    cluster.add_argument("--concentration", choices=["shared", "separate"], help="one κ for all (default), or one each")
    cluster.add_argument("--keep", action="append", metavar="COLUMN", help="copy it to the assignments, such as an id")
    cluster.add_argument("--by", metavar="COLUMN", help="say what changed between its groups, or a date's months")
    starts = cluster.add_mutually_exclusive_group()
    starts.add_argument(
        "--from", dest="earlier", type=Path, metavar="RUN", help="keep an earlier run's clusters, and add new ones"
    )
    starts.add_argument("--topics", type=Path, metavar="FILE", help="start from your own: names, or also examples")
    cluster.add_argument(
        "--names", type=Path, metavar="FILE", help="name and merge clusters: an edited copy of tables/cluster_names.csv"
    )
    cluster.add_argument(
        "--keep-repeated", action="store_true", default=None, help="keep sentences that many texts repeat"
    )
    images = command("images", "cluster your own images or vectors by all the paper's methods, and compare them")
    inspect = command("inspect", "show what would be read from tables, folders or vectors")
    inspect.add_argument("--columns", action="store_true", help="list all of a table's columns")

    for reader in (text, cluster, images, inspect):
        reader.add_argument("paths", nargs="+", type=Path, metavar="DATA", help="tables, folders or zips, or vectors")
    for reader in (text, cluster, inspect):
        reader.add_argument("--language", help="an ISO 639 code, such as en (default: as detected)")
    for own in (text, cluster):
        own.add_argument("--vectors", type=Path, help="an .npz of the table's sentence vectors, in place of a model")
        own.add_argument("--prompt", help="put before every sentence, such as 'query: ' for an e5 model")
    for own in (cluster, images):
        usual = "one that grows with the data" if own is cluster else "twice the classes, and at least 20"
        own.add_argument("--max-components", type=_at_least(3), help=f"the largest K (default: {usual})")
        own.add_argument("--components", type=_at_least(2), metavar="K", help="describe this K, not the chosen one")
    for own in (text, cluster, images):
        usual = "all" if own is cluster else "as many as the paper"
        own.add_argument("--model", help="a hub id or a folder (default: a MiniLM that knows the texts, or ViT)")
        own.add_argument("--name", help="results go to results/NAME/ (default: the file's name)")
        own.add_argument("--size", type=_at_least(10), help=f"use at most this many (default: {usual})")
        own.add_argument("--seed", type=_at_least(0))
    for own in (text, images):
        own.add_argument("--repeats", type=_at_least(1), help="how many times to repeat the experiment")

    predict = command("predict", "give new items their class or cluster, by a finished run")
    predict.add_argument("run", type=Path, help="such as results/NAME")
    predict.add_argument("new", type=Path, help="data of the run's kind; it needs no labels")
    predict.add_argument("--output", type=Path, help="a .csv, .parquet or .xlsx (default: standard output)")
    predict.add_argument("--keep", action="append", metavar="COLUMN", help="copy it, and write a row for every row")
    predict.add_argument("--sentences", action="store_true", help="for clusters of texts: a row for each sentence")
    predict.add_argument("--method", help="for text: logistic, or a distance such as wl or cosine (default: the best)")
    predict.add_argument("--model", help="where the run's model is now, if it has moved")
    predict.add_argument(
        "--same-model", action="store_true", default=None, help="vouch for vectors that look like another model's"
    )

    apply = command("apply", "assign vectors to the components of a saved mixture, as CSV")
    apply.add_argument("mixture", type=Path, help="such as results/NAME/mixtures/direct_10.npz")
    apply.add_argument("new", metavar="vectors", type=Path, help="an .npz, an .npy or a table")
    apply.add_argument("--output", type=Path, help="a .csv, .parquet or .xlsx (default: standard output)")

    _add_reading(text, lambda option: "text" in option.studies and option.setting != "use_labels")
    _add_reading(cluster, lambda option: option.setting != "min_class_size")
    _add_reading(images, lambda option: "images" in option.studies)
    _add_reading(inspect, lambda option: True)
    _add_reading(predict, lambda option: option.layout or option.setting in {"text_column", "vector_column"})
    _add_reading(apply, lambda option: option.layout or option.setting == "vector_column")

    compare = command("compare", "put the settings, verdicts and effects of two runs side by side")
    compare.add_argument("first", type=Path, metavar="A", help="a run or a snapshot, such as results/quick")
    compare.add_argument("second", type=Path, metavar="B", nargs="?", help="another (default: the reference run)")

    snapshot = command("snapshot", "copy a run's PNG figures, CSV tables and provenance to a folder, with a README")
    snapshot.add_argument("run", type=Path, help="such as results/paper.local")
    snapshot.add_argument("destination", type=Path, help="such as results/reference")
    return parser


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that were given. Each has the name of its setting."""
    return {name: getattr(args, name) for name in names if getattr(args, name, None) is not None}


def reading_options(args: argparse.Namespace) -> Reading:
    return given(args, *(option.setting for option in OPTIONS))


def refuse_unusable(args: argparse.Namespace, paths: list[Path], content: str) -> None:
    """An option that can have no effect on this data shows a misunderstanding, so it is an error."""
    formats = ["folder" if path.is_dir() else path.suffix.lower() for path in paths]
    unusable = {
        f"on {paths[0]}": set.intersection(*(set(UNUSABLE.get(name, ())) for name in formats)),
        f"on {content}": UNUSABLE[content],
    }
    if getattr(args, "use_labels", None) is False:
        unusable["with --no-labels"] = {"label_column", "class_level", "min_class_size"}
    if getattr(args, "vectors", None):
        unusable["with --vectors"] = {"model", "prompt"}
    flags = {option.setting: option.flag for option in OPTIONS}
    for where, names in unusable.items():
        for name in given(args, *sorted(names)):
            raise UserError(f"{flags.get(name, '--' + name.replace('_', '-'))} has no effect {where}. Leave it out.")


def flags_of(parser: argparse.ArgumentParser) -> list[str]:
    return re.findall(r"--[\w-]+", parser.format_help())


def refuse_extra(parser: argparse.ArgumentParser, rest: list[str]) -> NoReturn:
    """`rest` are words that the parser does not know."""
    name = rest[0].partition("=")[0]
    flags = [flag for flag in flags_of(parser) if flag != name]
    if name in OUTPUT_GUESSES and "--name" in flags:
        problem = f"There is no option {name}. Results go to results/NAME/; set that with --name NAME."
    elif name.startswith("-"):
        hint = "See --help. Snakemake's options go only with --profile." if "--profile" in flags else "See --help."
        problem = unknown_option(name, flags, hint=hint)
    else:
        problem = f"{rest[0]} is one argument too many. Put all data first, before any option."
    parser.exit(2, f"{ERROR_PREFIX}{problem}\n")
