"""A run's folder in results/: its name, whose it is, and where the results go that a run replaces. None is deleted."""

import filecmp
import os
import re
import shlex
import shutil
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from vmflearn.configuration import MADE_BY_RUNS, PRESETS, Config
from vmflearn.data.table import as_list
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.report.provenance import read_provenance
from vmflearn.storage.files import refuse_dangling_links, visible_files

COMMAND = "VMFLEARN_COMMAND"  # holds what the user typed, where that is not `vmflearn`
PRODUCTS = ("figures", "tables", "mixtures", "predictors")
# The clusters' numbers may be in use, and their names may be the user's work.
CLUSTER_FILES = ("predictors/images.npz", "tables/cluster_names.csv")


def run_name(path: Path) -> str:
    """A name that is safe as a folder, and that cannot overwrite a preset's results."""
    if path.is_dir():
        stem = path.resolve().name
    else:
        uncompressed = re.sub(r"(?<!\.tar)\.(gz|bz2|xz)$", "", path.name)
        stem = Path(uncompressed).stem
    name = re.sub(r"[^\w-]+", "-", stem).strip("-") or "data"

    return f"my-{name}" if name in PRESETS else name


def claim(results: Path, config: Config, checksums: Collection[str]) -> None:
    """Refuse a folder of other things, or of another command's or other data's results. `checksums` are of the data."""
    refuse_dangling_links(results)
    earlier = read_provenance(results)
    if earlier:
        command, data = _command_and_data(config)
        earlier_command, earlier_data = _command_and_data(earlier["config"])
        earlier_checksums = {
            value for origin in earlier["inputs"].values() for value in origin["data"]["sha256"].values()
        }
        # The data may have been edited, or moved.
        if command == earlier_command and (data == earlier_data or earlier_checksums == set(checksums)):
            return
        content = f"the results of `{earlier_command} {earlier_data}`"
    elif _is_foreign(results):
        content = "other files"
    else:
        return
    raise UserError(
        f"{results} holds {content}. Choose another folder with --name, or replace them with --name {results.name}."
    )


def data_paths(config: Config) -> list[str]:
    """The data and the vectors that a run read."""
    paths = []
    for study in {"text", "images"} & set(config["experiments"]):
        section = config[study]
        # Beside vectors, a data set of the hub is only the default, which was not read.
        paths += [path for path in as_list(section["data"]) if not (section["vectors"] and path in config["hub"])]
        paths += as_list(section["vectors"])
    return paths


def _command_and_data(config: Config) -> tuple[str, str]:
    command = "cluster" if config["cluster"].get("enabled") else " ".join(config["experiments"])
    return command, " ".join(os.path.relpath(path) for path in data_paths(config))


def _is_foreign(results: Path) -> bool:
    """Whether it has files, but none that the workflow would have left."""
    return bool(visible_files(results)) and not any((results / name).is_dir() for name in ("work", "logs"))


@contextmanager
def replacing(results: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files go to `results` once all are written. Other results there are set aside."""
    results.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".partial-", dir=results) as name:
        scratch = Path(name)
        yield scratch

        new = {path.relative_to(scratch) for path in visible_files(scratch)}
        earlier = read_provenance(results)
        listed = {Path(name) for name in (*earlier["files"], "work", "logs")} if earlier else set()
        present = {path for path in new | listed if (results / path).exists()}
        # A report and a figure differ by the times in them, so the tables say whether the results are the same.
        tables = [path for path in present if path.parts[0] == "tables"]
        is_repeat = (
            earlier
            and present <= new
            and all(filecmp.cmp(results / path, scratch / path, shallow=False) for path in tables)
        )
        if present and not is_repeat:
            _set_aside(results, present, "What was in")
        for path in new:
            (results / path).parent.mkdir(exist_ok=True)
            (scratch / path).replace(results / path)


def clear_for_workflow(results: Path) -> None:
    """Snakemake would overwrite files that it did not make, such as a saved model or what `vmflearn cluster` wrote."""
    present = [Path(name) for name in MADE_BY_RUNS if (results / name).exists()]
    if present and _is_foreign(results):
        _set_aside(results, present, "What was in")


@contextmanager
def keeping_clusters(results: Path) -> Iterator[None]:
    """Set the clusters aside if the workflow changes them. They are copied first: Snakemake deletes old outputs."""
    copy = results / "work" / "earlier"
    if not copy.exists():  # A killed run's copy is older, and stays.
        for name in CLUSTER_FILES:
            if (results / name).is_file():
                (copy / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(results / name, copy / name)
    yield

    names = [path.relative_to(copy) for path in visible_files(copy)]
    same, _, _ = filecmp.cmpfiles(copy, results, names, shallow=False)
    if len(same) < len(names):
        _set_aside(results, names, "The clusters that were in", copy)
    shutil.rmtree(copy, ignore_errors=True)


def tidy(results: Path, products: set[Path], outdated: Callable[[Path], bool]) -> None:
    """Of the files that are not among a run's `products`, set aside those that are `outdated`, and name the others."""
    present = {path for name in PRODUCTS for path in (results / name).glob("[!.]*")}
    leftovers = sorted(present - products)
    earlier = [path.relative_to(results) for path in leftovers if outdated(path)]
    if earlier:
        _set_aside(results, earlier, f"{len(earlier)} files of an earlier run in")
    rest = [path for path in leftovers if path.exists()]
    if rest:
        warnings.warn(f"Not part of this run, and possibly out of date: {abbreviated_list(rest, 5)}", stacklevel=1)


def _set_aside(results: Path, names: Iterable[Path], what: str, source: Path | None = None) -> None:
    aside = _new_earlier_folder(results)
    for name in names:
        (aside / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move((source or results) / name, aside / name)
    remark = ", which `predict` takes too" if (aside / "predictors").is_dir() else ""
    warnings.warn(f"{what} {results} moved to {aside}{remark}.", stacklevel=1)


def _new_earlier_folder(results: Path) -> Path:
    """A name in results/.earlier/ that is not taken."""
    parent = results.parent / ".earlier"
    number = 1
    while (parent / f"{results.name}-{number}").exists():
        number += 1
    return parent / f"{results.name}-{number}"


def predict_arguments(results: Path) -> list[str]:
    return ["predict", str(results), "NEW", "--output", "predicted.csv"]


def closing_lines(results: Path, answer: list[str]) -> list[str]:
    """The last on the console after a run on users' own data: its findings, and the command that applies them."""
    lines = ["", *answer, "", f"The report is {results / 'report.html'}"]
    if answer:
        lines.append(f"For new data: {os.environ.get(COMMAND, 'vmflearn')} {shlex.join(predict_arguments(results))}")
    return lines
