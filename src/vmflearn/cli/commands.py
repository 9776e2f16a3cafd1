"""What each command does. Imports wait until they are needed, so that `inspect` and `--help` start at once."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vmflearn.cli.ignored_options import ignored_for
from vmflearn.engine.step import WARNING_PREFIX
from vmflearn.errors import UserError
from vmflearn.readers.options import reading_of

if TYPE_CHECKING:
    from vmflearn.cli.survey import Survey
    from vmflearn.engine.options import Options


def run(args: Namespace, options: "Options") -> int:
    from vmflearn.configuration.settings import read_overlay
    from vmflearn.engine.launch import launch

    return launch(read_overlay(args.settings), options)


def inspect(args: Namespace, _: None) -> int:
    from vmflearn.cli.own_data import text_warnings
    from vmflearn.cli.survey import content_of, list_columns, survey_any, survey_documents

    given, problems = _given(args), []
    if args.columns:
        print(*(list_columns(path, given) for path in args.paths), sep="\n\n")
        return 0
    # Texts are shown as `text` would read them, or else as `cluster` would, which needs no labels.
    try:
        is_text = content_of(args.paths, given) == "texts"
        survey = survey_documents(args.paths, given) if is_text else None
    except UserError as error:
        survey, problems = None, [f"`vmflearn text` would stop: {error}"]
    survey = survey or survey_any(args.paths, given, decode_up_to=200)
    problems += [*ignored_for(survey.content, given), *text_warnings(survey, args.language or "en")]
    print(survey, *(f"warning: {line}" for line in problems), sep="\n")
    return 0


def text(args: Namespace, options: "Options") -> int:
    from vmflearn.cli.own_data import text_settings
    from vmflearn.configuration.settings import merge

    chosen = _given(args, "seed") | {"text": _given(args, "repeats")}
    survey, section = text_settings(args.paths, _given(args), merge(chosen, options.settings))
    return _run_own(survey, {"text": section | _given(args, "language", "prompt", "model", "repeats")}, args, options)


def cluster(args: Namespace, options: "Options") -> int:
    from vmflearn.cli.own_data import cluster_settings

    survey, data, fitting = cluster_settings(args.paths, _given(args))
    study, others = ("text", ["language", "prompt"]) if survey.content == "texts" else ("images", [])
    return _run_own(survey, {study: data | _given(args, "model", *others), "cluster": fitting}, args, options)


def images(args: Namespace, options: "Options") -> int:
    from vmflearn.cli.own_data import image_settings

    survey, section = image_settings(args.paths, _given(args))
    return _run_own(survey, {"images": section | _given(args, "components", "model", "repeats")}, args, options)


def predict(args: Namespace, _: None) -> int:
    from vmflearn.cli.prediction import predict_new

    _keep_input(args.new, args.output)
    _write(predict_new(args.run, args.new, _given(args)), args.output)
    return 0


def apply(args: Namespace, _: None) -> int:
    import pandas as pd

    from vmflearn.readers.vectors import read_vectors
    from vmflearn.storage.distributions import load_mixture

    _keep_input(args.vectors, args.output)
    found = read_vectors(args.vectors, False, **reading_of("images", _given(args)))
    X = found.vectors
    try:
        mixture = load_mixture(args.mixture)
    except ValueError as error:
        raise UserError(f"Cannot use {args.mixture} as a mixture: {error}") from error
    if X.shape[1] != mixture.components.dim:
        raise UserError(f"{args.vectors} has dimension {X.shape[1]}, but the mixture has {mixture.components.dim}.")
    probabilities = mixture.predict_proba(X)
    columns = {"component": probabilities.argmax(axis=1), "probability": probabilities.max(axis=1)}
    names = {"name": found.names} if found.names and len(found.names) == len(X) else {}
    _write(pd.DataFrame({"row": found.rows, **columns, "log_density": mixture.logpdf(X), **names}), args.output)
    return 0


def snapshot(args: Namespace, _: None) -> int:
    from vmflearn.report.snapshot import copy_run

    print(f"{copy_run(args.run, args.destination) / 1e6:.1f} MB in {args.destination}")
    return 0


def _keep_input(source: Path, output: Path | None) -> None:
    if output and output.resolve() == source.resolve():
        raise UserError(f"--output would overwrite {source}. Name another file.")


def _write(table: Any, output: Path | None) -> None:
    from vmflearn.storage.files import write_text
    from vmflearn.storage.tables import as_csv

    if output:
        write_text(output, as_csv(table))
    else:
        sys.stdout.write(as_csv(table))


def _given(args: Namespace, *names: str) -> dict[str, Any]:
    """The options of these names that were given; with no names, all."""
    return {name: getattr(args, name) for name in names or vars(args) if getattr(args, name) is not None}


def _run_own(survey: "Survey", sections: dict[str, Any], args: Namespace, options: "Options") -> int:
    """The first of the `sections` of settings is that of the data."""
    import yaml

    from vmflearn.cli.naming import occupy, run_name
    from vmflearn.cli.own_data import prompt_hint
    from vmflearn.configuration.settings import defaults, merge, validate
    from vmflearn.engine.launch import launch

    overlay = {
        "name": args.name or run_name(args.paths[0]),
        "experiments": list(sections)[:1],
        "own_data": True,
        **_given(args, "seed"),
        **sections,
    }
    config = validate(merge(defaults(), merge(overlay, options.settings)))
    occupy(config, args.paths, bool(args.name) or "name" in options.settings, options.builds)
    settings = yaml.safe_dump(overlay, sort_keys=False, allow_unicode=True)
    print(
        survey,
        "\nSettings (save them in a file to edit them and use `vmflearn run`):",
        settings,
        sep="\n",
        flush=True,
    )
    needs_hint = survey.content == "texts" and config["text"]["prompt"] is None
    hint = prompt_hint(config["text"]["model"]) if needs_hint else None
    for line in filter(None, [*ignored_for(survey.content, _given(args)), hint]):
        print(WARNING_PREFIX + line, file=sys.stderr)
    return launch(overlay, options)
