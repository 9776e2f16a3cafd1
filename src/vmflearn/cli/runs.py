"""The commands that leave a folder of results. Each turns its options into settings that are scaled to the data."""

import importlib.util
import math
import re
import warnings
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import yaml

from vmflearn.classify.splits import halves, too_rare
from vmflearn.cli import direct
from vmflearn.cli.parser import add_execution_options, flags_of, given, reading_options, refuse_extra, refuse_unusable
from vmflearn.cli.survey import FEWEST_ITEMS, SPLITTING, count_sentences, describe, describe_model, list_or_open
from vmflearn.configuration import OWN_DATA_REPEATS, Config, defaults, merge, read_overlay, with_defaults
from vmflearn.data import kinds
from vmflearn.data.files import (
    DataSource,
    ImageCollection,
    content_of,
    read_bags,
    read_single_vectors,
    read_texts,
    sample_of,
)
from vmflearn.data.items import Items
from vmflearn.data.options import reading_of
from vmflearn.embedding.languages import usual_language
from vmflearn.embedding.models import fetch_if_absent, model_that_suits
from vmflearn.errors import UserError
from vmflearn.report.folder import claim, run_name
from vmflearn.settings import Settings, validate
from vmflearn.sources import Sources
from vmflearn.storage.files import refuse_dangling_links

if TYPE_CHECKING:
    from vmflearn._cluster_model import ClusterModel
    from vmflearn.pipeline.options import Options


# These give shards of about the size of the paper's.
SENTENCES_PER_SHARD = 8000
IMAGES_PER_SHARD = 600
LARGEST_STORED_SIDE = 5000  # of a matrix of distances
SMALL_TRAINING_SET = 200  # In fewer documents, most words are rare, so the baselines keep them all.
MOST_COMPONENTS = 100
ITEMS_PER_COMPONENT = 5
USUAL_PROMPTS = {"e5": "query: ", "nomic": "classification: "}


def run(args: Namespace) -> int:
    overlay = merge(read_overlay(args.settings), args.overrides)
    settings = validate(with_defaults(overlay))
    if not settings.cluster.enabled:
        return _launch(settings, _snakemake_options(args))

    add_execution_options(args.parser)
    execution, args.rest = args.parser.parse_known_args([args.settings, *args.rest])
    how = _execution(Namespace(**vars(execution) | vars(args)))
    sources = Sources(settings)
    with direct.recording(args.warned, how.cores) as stages:
        items = _read_to_cluster(sources)
        print(describe(items, count_sentences(items, settings.text.language)), flush=True)
        return direct.cluster(items, sources, how, stages)


def cluster(args: Namespace) -> int:
    how = _execution(args)
    with direct.recording(args.warned, how.cores) as stages:
        reading = reading_options(args)
        content = content_of(args.paths, reading)
        refuse_unusable(args, args.paths, content)
        study = "text" if content == "texts" else "images"
        overlay = _overlay(args, study, content)
        overlay[study]["sample_size"] = args.size
        overlay["cluster"] = {"enabled": True} | given(
            args, "max_components", "components", "keep", "by", "keep_repeated"
        )
        overlay["cluster"] |= {name: str(path) for name, path in given(args, "names", "earlier", "topics").items()}
        if args.concentration:
            overlay["cluster"]["shared_concentration"] = args.concentration == "shared"

        sources = _claim(args, overlay)
        items = _read_to_cluster(sources)
        if earlier := direct.earlier_model(sources.settings):
            overlay[study] = _as_earlier(earlier, items) | overlay[study]
        n_sentences = count_sentences(items, _suit_texts(args, overlay, items))
        overlay[study]["shards"] = _shards(items, n_sentences)
        sources.change_settings(_announce(args, overlay, items, n_sentences))
        return direct.cluster(items, sources, how, stages)


def _read_to_cluster(sources: Sources) -> Items:
    """Labels are optional here, and a sample's size is only a limit."""
    settings = sources.settings
    (study,) = settings.experiments
    section = settings.section(study)
    reading = reading_of(study, section.model_dump()) | {"labels_optional": True, "by": settings.cluster.by}
    data = sources.data.get(f"{study}.data")
    given_vectors = sources.data.get(f"{study}.vectors")
    fetch_if_absent(sources.downloads.get(f"{study}.data"), sources.cache)

    def limit(available: int) -> int | None:
        return section.sample_size if section.sample_size and section.sample_size < available else None

    if data and study == "images":
        collection = ImageCollection.of(data, reading)
        items = collection.draw(limit(len(collection.files)), settings.seed)
    else:
        items = (
            read_texts(data, reading, given_vectors)
            if data
            else read_single_vectors(sources.data["images.vectors"], reading)
        )
        items = sample_of(items, limit(len(items)), settings.seed, f"{study}.sample_size")
    _require_enough(items)
    _require_fewer_components(
        items, len(items), max(settings.cluster.max_components or 0, settings.cluster.components or 0)
    )
    return items.with_label_names((data.label_names if data else {}) | section.label_names)


def text(args: Namespace) -> int:
    how = _execution(args)
    with direct.recording(args.warned, how.cores) as stages:
        content = "vectors" if kinds.kind_of(args.paths[0]) == kinds.ARRAYS else "texts"
        if content == "vectors":
            content_of(args.paths, {})  # It refuses several files of them.
        refuse_unusable(args, args.paths, content)
        overlay = _overlay(args, "text", content)
        overlay["text"] |= SPLITTING | given(args, "repeats")
        if args.no_baselines or content == "vectors":
            overlay["text"]["baselines"] = []

        sources = _claim(args, overlay)
        planned = sources.settings
        items = _read_to_classify(sources)
        most = args.size or defaults()["text"]["train_size"] + defaults()["text"]["test_size"]
        sizes = halves(len(items), most)
        # Sizes of the user's own are checked with all other settings.
        is_halved = not sizes.keys() & args.overrides.get("text", {}).keys()
        if is_halved and planned.text.baselines and (rarity := too_rare(items, planned.text, planned.seed, most)):
            raise UserError(rarity)

        n_sentences = count_sentences(items, _suit_texts(args, overlay, items))
        overlay["text"] |= (
            sizes | _for_training_set(sizes["train_size"], len(items)) | {"shards": _shards(items, n_sentences)}
        )
        sources.change_settings(_announce(args, overlay, items, n_sentences))
        return direct.classify(items, sources, how, stages)


def _read_to_classify(sources: Sources) -> Items:
    section = sources.settings.text
    if "text.data" in sources.data:
        reading = reading_of("text", section.model_dump())
        items = read_texts(sources.data["text.data"], reading, sources.data.get("text.vectors"))
    else:
        items = read_bags(sources.data["text.vectors"])
    items = items.with_label_names(section.label_names)
    _require_enough(items)
    n_classes = len(set(items.labels) - {""})
    if n_classes < 2:
        problem = f"Classification needs labels of two or more classes; {items.record['name']} has {n_classes}."
        raise UserError(f"{problem} `vmflearn cluster` needs none.")
    return items


def _for_training_set(train_size: int, n_documents: int) -> Config:
    """Some of these matter only if the settings are saved, and the paper's experiments are run with them."""
    paper = defaults()["text"]
    settings: Config = {
        "max_neighbors": min(paper["max_neighbors"], train_size),
        "projection_size": min(paper["projection_size"], n_documents),
        "store_distances": train_size <= LARGEST_STORED_SIDE,
    }
    if train_size < SMALL_TRAINING_SET:
        settings |= {"min_documents": 1, "word2vec": {"min_count": 1}}
    return settings


def images(args: Namespace) -> int:
    options = _snakemake_options(args)
    if options.targets:
        raise UserError(f"Put {options.targets[0]} directly after {args.paths[0]}. For a target, use `vmflearn run`.")
    reading = reading_of("images", reading_options(args))
    are_vectors = args.paths[0].is_file() and kinds.kind_of(args.paths[0]) in {kinds.ARRAYS, kinds.TABLE}
    if are_vectors and len(args.paths) > 1:
        raise UserError(f"Vectors are read from one file, not from {len(args.paths)}. Join them first.")
    content = "vectors" if are_vectors else "images"
    refuse_unusable(args, args.paths, content)

    most = args.size or defaults()["images"]["sample_size"]
    source = DataSource.of(*args.paths)
    # A collection that is a little larger than the sample may have too few left without its broken images.
    items = (
        read_single_vectors(source, reading)
        if are_vectors
        else list_or_open(ImageCollection.of(source, reading), most + most // 10)
    )
    _require_enough(items)
    used = min(len(items), most)

    # Twice the classes, as in the paper, but no fewer than without labels, and leaving each component a few rows.
    wanted = max(min(2 * len(set(items.labels)), MOST_COMPONENTS), defaults()["images"]["max_components"])
    largest = args.max_components or max(3, min(wanted, used // ITEMS_PER_COMPONENT), args.components or 0)
    _require_fewer_components(items, used, largest)

    overlay = _overlay(args, "images", content)
    overlay["images"] |= {
        "sample_size": used if used < len(items) else None,
        "shards": math.ceil(used / IMAGES_PER_SHARD),
        "max_components": largest,
        "split_merge": True,
        "repeats": OWN_DATA_REPEATS,
        **given(args, "components", "repeats"),
    }
    _claim(args, overlay)
    return _launch(_announce(args, overlay, items, n_sentences=[]), options)


def _overlay(args: Namespace, study: str, content: str) -> Config:
    """The settings that all commands on users' data share."""
    paths = [str(path) for path in args.paths]
    section = {"vectors" if content == "vectors" else "data": paths[0] if len(paths) == 1 else paths}
    section |= reading_of(study, reading_options(args)) | given(args, "model", "language", "prompt")
    if getattr(args, "vectors", None):
        section["vectors"] = str(args.vectors)
    name = args.name or run_name(args.paths[0])
    return {"name": name, "experiments": [study], "own_data": True, **given(args, "seed"), study: section}


def _as_earlier(earlier: "ClusterModel", items: Items) -> Config:
    """The settings that embed these items as the earlier ones were."""
    how = earlier._fitted.preparation
    if items.bags or how.of_texts != bool(items.texts):
        return {}
    settings = {"model": how.place} | ({"language": how.language, "prompt": how.prompt} if items.texts else {})
    return {name: value for name, value in settings.items() if value is not None}


def _suit_texts(args: Namespace, overlay: Config, items: Items) -> str:
    """Add the language and the model of the texts to the `overlay`, where none was given. Returns the language."""
    if not items.texts:
        return "en"
    chosen = overlay["text"] | args.overrides.get("text", {})
    language = overlay["text"]["language"] = chosen.get("language") or usual_language(items.texts)
    if "model" not in chosen and not items.bags:
        overlay["text"]["model"] = model_that_suits(items.texts, language)
        items.summary.append(describe_model(items.texts, language))
    return language


def _claim(args: Namespace, overlay: Config) -> Sources:
    """A folder with other results in it is taken only if the user has named it."""
    sources = Sources(validate(with_defaults(overlay, args.overrides)))
    results = Path("results", sources.settings.name)
    refuse_dangling_links(results, sources.cache)
    if not args.name and "name" not in args.overrides:
        data = next(source for setting, source in sorted(sources.data.items()))  # of a table, before its vectors
        claim(results, sources.settings.as_dict(), data.sha256.values())
    return sources


def _announce(args: Namespace, overlay: Config, items: Items, n_sentences: list[int]) -> Settings:
    overlay = merge(overlay, args.overrides)
    settings = validate(with_defaults(overlay))
    print(describe(items, n_sentences))
    print("\nSettings (save them in a file to edit them and use `vmflearn run`):")
    print(yaml.safe_dump(overlay, sort_keys=False, allow_unicode=True), flush=True)
    if items.texts and not items.bags and settings.text.prompt is None and (hint := prompt_hint(settings.text.model)):
        warnings.warn(hint, stacklevel=1)
    return settings


def _shards(items: Items, n_sentences: list[int]) -> int:
    return math.ceil(sum(n_sentences) / SENTENCES_PER_SHARD if items.texts else len(items) / IMAGES_PER_SHARD)


def _require_enough(items: Items) -> None:
    if len(items) < FEWEST_ITEMS:
        raise UserError(
            f"{items.record['name']} has {len(items)} usable {items.kind}, but at least {FEWEST_ITEMS} are needed."
        )


def _require_fewer_components(items: Items, used: int, largest: int) -> None:
    distinct = min(used, len(set(items.copies)))
    if largest >= distinct:
        raise UserError(f"--max-components and --components must be below the number of distinct items, {distinct:,}.")


def prompt_hint(model: str) -> str | None:
    """Some models were trained with a prompt before every text, but do not say so in their files."""
    words = re.split(r"[^a-z0-9]+", Path(model).name.lower())
    prompts = [USUAL_PROMPTS[word] for word in words if word in USUAL_PROMPTS]
    if "instruct" in words or not prompts:
        return None
    remedy = f"Pass --prompt '{prompts[0]}', or --prompt '' for none."
    return f"{model} was trained with a prompt before each text. {remedy}"


def _execution(args: Namespace) -> direct.Execution:
    if not args.profile and not args.executor:
        if args.rest:
            refuse_extra(args.parser, args.rest)
        return direct.Execution(args.dry_run, args.cores)

    words = [
        word
        for name, value in given(args, "profile", "executor", "cores").items()
        for word in (f"--{name}", str(value))
    ]
    if args.executor == "local" and not args.cores:
        words += ["--cores", "all"]
    options = _snakemake_options(Namespace(**vars(args) | {"rest": [*args.rest, *words]}))
    if options.targets:
        refuse_extra(args.parser, options.targets)
    return direct.Execution(args.dry_run, args.cores, options)


def _snakemake_options(args: Namespace) -> "Options":
    if not importlib.util.find_spec("snakemake"):
        raise ModuleNotFoundError(name="snakemake")
    from vmflearn.pipeline.options import read_options

    return read_options(args.rest, flags_of(args.parser), args.verbose)


def _launch(settings: Settings, options: "Options") -> int:
    from vmflearn.pipeline.launch import launch

    return launch(settings, options)
