"""What each command does. Imports wait until they are needed, so that `inspect` and `--help` start at once."""

import sys
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from vmflearn.errors import UserError

if TYPE_CHECKING:
    from vmflearn.cli.survey import Survey
    from vmflearn.engine.options import Options

READING = ("text_column", "label_column", "encoding", "sheet", "language")


def run(args: Namespace, options: "Options") -> int:
    from vmflearn.engine.launch import launch
    from vmflearn.engine.settings import read_overlay

    return launch(read_overlay(args.settings), options)


def inspect(args: Namespace, _: None) -> int:
    from vmflearn.cli.survey import survey_any

    print(survey_any(args.path, **_given(args, *READING)))
    return 0


def text(args: Namespace, options: "Options") -> int:
    from vmflearn.cli.own_data import text_settings

    survey, section = text_settings(args.path, args.vectors, not args.no_baselines, args.size, _given(args, *READING))
    return _run_own("text", survey, section | _given(args, "prompt"), args, options)


def images(args: Namespace, options: "Options") -> int:
    from vmflearn.cli.own_data import image_settings

    return _run_own("images", *image_settings(args.path, args.size, args.max_components), args, options)


def apply(args: Namespace, _: None) -> int:
    import numpy as np
    import pandas as pd

    from vmflearn.readers.vectors import read_vectors
    from vmflearn.storage.distributions import load_mixture
    from vmflearn.storage.files import write_text
    from vmflearn.storage.tables import as_csv

    X = read_vectors(args.vectors).vectors
    try:
        mixture = load_mixture(args.mixture)
    except ValueError as error:
        raise UserError(f"Cannot use {args.mixture} as a mixture: {error}") from error
    if X.shape[1] != mixture.components.dim:
        raise UserError(f"{args.vectors} has dimension {X.shape[1]}, but the mixture has {mixture.components.dim}.")
    probabilities = mixture.predict_proba(X)
    columns = {"component": probabilities.argmax(axis=1), "probability": probabilities.max(axis=1)}
    table = as_csv(pd.DataFrame({"row": np.arange(len(X)), **columns, "log_density": mixture.logpdf(X)}))
    if args.output:
        write_text(args.output, table)
    else:
        sys.stdout.write(table)
    return 0


def snapshot(args: Namespace, _: None) -> int:
    from vmflearn.report.snapshot import copy_run

    print(f"{copy_run(args.run, args.destination) / 1e6:.1f} MB in {args.destination}")
    return 0


def _given(args: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def _run_own(experiment: str, survey: "Survey", section: dict[str, Any], args: Namespace, options: "Options") -> int:
    import yaml

    from vmflearn.cli.own_data import run_name
    from vmflearn.engine.launch import launch

    overlay = {
        "name": args.name or run_name(args.path),
        "experiments": [experiment],
        **_given(args, "seed"),
        experiment: section | _given(args, "model", "repeats"),
    }
    settings = yaml.safe_dump(overlay, sort_keys=False, allow_unicode=True)
    print(
        survey,
        "\nSettings (save them in a file to edit them and use `vmflearn run`):",
        settings,
        sep="\n",
        flush=True,
    )
    return launch(overlay, options)
