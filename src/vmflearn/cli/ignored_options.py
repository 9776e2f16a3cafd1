"""Options that were given but can have no effect. They only draw a warning, so that scripts which pass them work."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vmflearn.readers.options import OPTIONS

MAY_REPEAT = {"--keep", *(option.flag for option in OPTIONS if option.repeats)}
FLAGS = {option.setting: option.flag for option in OPTIONS}

OF_FILES = {"separator", "quote", "header", "encoding", "sheet"}
OF_TEXTS = {"text_column", "keep_markup", "min_class_size", "language", "prompt", "vectors", "no_baselines"}
BY_ENDING = {
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt"), frozenset({"sheet", "class_level"})),
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), OF_FILES - {"encoding"} | {"class_level"}),
    **dict.fromkeys((".npz", ".npy"), OF_FILES | {"text_column", "vector_column", "label_column", "class_level"}),
    ".xlsx": OF_FILES - {"header", "sheet"} | {"class_level"},
    ".parquet": OF_FILES | {"class_level"},
}
BY_CONTENT = {
    "texts": {"vector_column", "same_model"},
    "images": OF_TEXTS | {"vector_column", "same_model"},
    "vectors": OF_TEXTS - {"no_baselines"} | {"model"},
}


def ignored_options(args: Namespace, words: list[str]) -> Iterator[str]:
    """Those that the command line and the files' endings alone show. `words` are the arguments as they were typed."""
    given = {name: value for name, value in vars(args).items() if value is not None}
    own = set(args.parser.format_usage().replace("[", " ").replace("]", " ").split()) - MAY_REPEAT
    for flag, count in Counter(word.partition("=")[0] for word in words if word.startswith("--")).items():
        if count > 1 and flag in own:
            yield f"{flag} was given {count} times, and only the last counts."
    if paths := given.get("paths") or [given[name] for name in ("new", "vectors") if name in given]:
        unused = set.intersection(*(set(_unused_for(path)) for path in paths))
        yield from _without_effect(given, unused, f"on {paths[0]}")
    if given.get("use_labels") is False:
        yield from _without_effect(given, {"label_column", "class_level", "min_class_size"}, "with --no-labels")
    if "vectors" in given:
        yield from _without_effect(given, {"model", "prompt"}, "with --vectors")


def ignored_for(content: str, given: dict[str, Any]) -> Iterator[str]:
    """Those that have no effect on "texts", "images" or "vectors", once the data is known to be that."""
    return _without_effect(given, BY_CONTENT[content], f"on {content}")


def _unused_for(path: Path) -> Any:
    return {"text_column", "vector_column"} if path.is_dir() else BY_ENDING.get(path.suffix.lower(), ())


def _without_effect(given: dict[str, Any], names: set[str], where: str) -> Iterator[str]:
    for name in sorted(names & given.keys()):
        if given[name] is not False or name == "header":  # A switch that was not given is False.
            yield f"{FLAGS.get(name, '--' + name.replace('_', '-'))} has no effect {where}."
