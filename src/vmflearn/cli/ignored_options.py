"""Options that were given but can have no effect. They only draw a warning, so that scripts which pass them work."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path

from vmflearn.cli.arguments import Arguments
from vmflearn.readers.options import OPTIONS

MAY_REPEAT = {"--keep", *(option.flag for option in OPTIONS if option.repeats)}
FLAGS = {option.setting: option.flag for option in OPTIONS}

OF_FILES = {"separator", "quote", "header", "encoding", "sheet"}
OF_TEXTS = {
    "text_column",
    "keep_markup",
    "min_class_size",
    "language",
    "prompt",
    "vectors",
    "no_baselines",
    "keep_repeated",
}
UNUSED_BY_ENDING = {
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt"), frozenset({"sheet", "class_level"})),
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), OF_FILES - {"encoding"} | {"class_level"}),
    **dict.fromkeys((".npz", ".npy"), OF_FILES | {"text_column", "vector_column", "label_column", "class_level"}),
    ".xlsx": OF_FILES - {"header", "sheet"} | {"class_level"},
    ".parquet": OF_FILES | {"class_level"},
}
UNUSED_BY_CONTENT = {
    "texts": {"vector_column", "same_model"},
    "images": OF_TEXTS | {"vector_column", "same_model"},
    "vectors": OF_TEXTS - {"no_baselines"} | {"model"},
}


def repeated_options(words: list[str], own_flags: Collection[str]) -> list[str]:
    """`words` are the arguments as they were typed."""
    counts = Counter(word.partition("=")[0] for word in words)
    return [
        f"{flag} was given {count} times, and only the last counts."
        for flag, count in counts.items()
        if count > 1 and flag in own_flags and flag not in MAY_REPEAT
    ]


def ignored_options(arguments: Arguments, data: list[Path]) -> list[str]:
    """Those that the command line and the endings of the `data` alone show."""
    warnings = []
    if data:
        unused = set.intersection(*(_unused_for(path) for path in data))
        warnings += _without_effect(arguments, unused, f"on {data[0]}")
    if arguments.reading.get("use_labels") is False:
        warnings += _without_effect(arguments, {"label_column", "class_level", "min_class_size"}, "with --no-labels")
    if arguments.vectors:
        warnings += _without_effect(arguments, {"model", "prompt"}, "with --vectors")
    return warnings


def ignored_for(content: str, arguments: Arguments) -> list[str]:
    """Those that have no effect on "texts", "images" or "vectors", once the data is known to be that."""
    return _without_effect(arguments, UNUSED_BY_CONTENT[content], f"on {content}")


def _unused_for(path: Path) -> set[str]:
    if path.is_dir():
        return {"text_column", "vector_column"}
    return set(UNUSED_BY_ENDING.get(path.suffix.lower(), ()))


def _without_effect(arguments: Arguments, names: set[str], where: str) -> list[str]:
    flags = [FLAGS.get(name, "--" + name.replace("_", "-")) for name in sorted(names & arguments.given)]
    return [f"{flag} has no effect {where}." for flag in flags]
