"""All that is known of what earlier releases stored. Each function takes an old form, and returns today's.

tests/formats/ has a file of each form.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from vmflearn.storage import formats
from vmflearn.storage.files import digest

Plain = dict[str, Any]

# The parameters that an estimator has gained since a release pickled it, with the values that it behaved as if it had.
ADDED_PARAMETERS: dict[str, Plain] = {
    "VonMisesFisherMixture": {"init": None, "warm_start": False, "verbose": 0, "split_merge": None},
    "SphericalKMeans": {"init": None, "warm_start": False, "verbose": 0},
    "BagNeighborsClassifier": {"bias_correction": False},
    "ClusterModel": {
        "max_clusters": None,
        "shared_concentration": True,
        "device": "auto",
        "init": None,
        "precision": "auto",
    },
}

FORMER_MODEL_NAMES = {"packaged-minilm": "sentence-transformers/all-MiniLM-L6-v2"}

# Release 0.1.0 followed recipe 1, but named its folders after a hash of its code, which Python 3.12 spells differently.
FORMER_RECIPE_NAMES = {
    ("sentences", 1): ["9bf9555485478142", "a930af2888536e35"],
    ("images", 1): ["00e662a46aa31bd5", "b2ae45064d69772e"],
}
# Files that some copies of a model lack and that change no vector, keyed by the checksum of the model's weights.
OPTIONAL_MODEL_FILES = {
    "53aa51172d142c89d9012cce15ae4d6cc0ca6895895114379cacb4fab128d9db": {
        "data_config.json": "32edcb108fc2516b920734a862ae0692bcae1c5d45d5f8d972cb0d53434a4c54"
    }
}

# Beside its predictor, a saved `ClusterModel` of version 1 had these files, as a run had.
FORMER_TEXT_FILES = ("tables/text_assignments.csv", "tables/cluster_choice.csv", "work/text/layout.npz")
FORMER_ITEM_FILES = ("tables/image_assignments.csv", "tables/cluster_choice.csv", "work/images/layout.npz")


def upgrade_settings(settings: Plain) -> Plain:
    """A settings file may give the model a former name, or restarts to `cluster`, whose start is no longer random."""
    upgraded = dict(settings)
    if isinstance(text := settings.get("text"), dict) and "model" in text:
        upgraded["text"] = text | {"model": _model_name(text["model"])}
    if isinstance(cluster := settings.get("cluster"), dict):
        upgraded["cluster"] = {name: value for name, value in cluster.items() if name != "restarts"}
    return upgraded


def upgrade_provenance(provenance: Plain) -> Plain:
    """The first release had no reports on users' own data, and `cluster` came with the third."""
    added: Plain = {"own_data": False, "not_the_paper": None, "cluster": {}}
    return {"answer": []} | provenance | {"config": added | provenance["config"]}


def upgrade_checks(checks: Any) -> Any:
    """The table claim_checks. The first release had no side remarks."""
    return checks if "decides" in checks else checks.assign(decides=True)


def upgrade_stored_vectors(arrays: Plain) -> Plain:
    """A file of the vector store. Up to release 0.3.0, it did not say how well its device agreed with the CPU."""
    return {"agreement": np.full(len(arrays["keys"]), np.nan)} | arrays


def upgrade_classifier(meta: Plain) -> Plain:
    """The metadata of predictors/text.npz, in version 1."""
    max_concentration = meta["settings"]["text"]["max_concentration"]
    return meta | {"max_concentration": max_concentration, "preparation": _preparation(meta)}


def upgrade_cluster_folder(folder: Path, predictor: formats.Stored) -> Plain:
    """Clusters in version 1, as `Topics.as_plain` gives them. The folder may have lost all but its predictor."""
    import pandas as pd

    from vmflearn.storage.tables import read_result

    names = FORMER_TEXT_FILES if "text" in predictor.meta["settings"] else FORMER_ITEM_FILES
    assignments_file, curve_file, layout_file = (folder / name for name in names)
    assignments = read_result(assignments_file) if assignments_file.is_file() else pd.DataFrame(columns=["row"])
    curve = read_result(curve_file) if curve_file.is_file() else pd.DataFrame(columns=["n_components", "modularity"])
    state = {
        "predictor": predictor.arrays,
        "record": predictor.meta,
        "assignments": assignments.set_index(assignments.columns[0]),
        "curve": curve,
        "layout": formats.load(layout_file).arrays if layout_file.is_file() else {},
    }
    return _cluster_state(state)


def has_former_files(predictor: Path) -> bool:
    with suppress(formats.DamagedFileError):
        return formats.load(predictor, only=[]).version == 1
    return False


def remove_former_files(folder: Path) -> None:
    """Of a saved `ClusterModel` of version 1, once a new one has replaced its predictor."""
    for name in (*FORMER_TEXT_FILES, *FORMER_ITEM_FILES):
        (folder / name).unlink(missing_ok=True)
        (folder / name).with_suffix(".tex").unlink(missing_ok=True)


def upgrade_cluster_pickle(attributes: Plain) -> Plain:
    """Those of a pickled `ClusterModel`. Release 0.3.0 kept its fit under `_state`."""
    upgraded = ADDED_PARAMETERS["ClusterModel"] | attributes
    upgraded["model"] = _model_name(upgraded["model"])
    if "_state" in upgraded:
        upgraded["_topics"] = _cluster_state(upgraded.pop("_state"))
        preparation = upgraded["_topics"]["meta"]["preparation"]
        upgraded |= {"model_": preparation["made_by"]["name"], "language_": preparation["language"]}
    return upgraded


def _cluster_state(old: Plain) -> Plain:
    """Words and typicality came with release 0.2.0, and names and merges with 0.3.0."""
    arrays = dict(old["predictor"])
    blank = np.full(len(arrays["usual_labels"]), "")
    arrays = {"cluster_of": np.arange(len(arrays["weights"])), "names": blank} | arrays
    X = old.get("X")
    arrays |= {"temperature": 1.0, "sample": arrays["means"][:0] if X is None else X[:: len(X) // 5000 + 1]}
    if not len(arrays.get("words", [])):
        arrays["words"] = blank

    # Only the probability of an item's own cluster was kept. It goes to that cluster's first component.
    assignments = old["assignments"].reindex(columns=["component", "probability", "typicality"])
    _, first_components = np.unique(arrays["cluster_of"], return_index=True)
    components = first_components[assignments["component"].to_numpy(int)]
    arrays |= {
        "components": components,
        "cosines": np.full(len(components), np.nan),
        "typicality": assignments["typicality"].to_numpy(float),
        "probability_values": assignments["probability"].to_numpy(float),
        "probability_columns": components,
        "probability_starts": np.arange(len(components) + 1),
    }
    arrays |= {f"map_{name}": array for name, array in old["layout"].items()}

    meta = {
        "preparation": _preparation(old["record"]),
        "reason": old.get("reason", ""),
        "curve": old["curve"].to_dict("list"),
        "branches": [],
    }
    return {"arrays": arrays, "meta": meta, "index": assignments.index, "X": X, "texts": old.get("texts")}


def _preparation(record: Plain) -> Plain:
    """The fields of a `Preparation`, from the settings and the whole sentences that version 1 stored."""
    settings = record["settings"]
    section = settings.get("text") or settings["images"]
    place = _model_name(section.get("model"))
    kept = ("header", "separator", "quote", "encoding", "sheet", "keep_markup", "vector_column")
    reading = {name: section[name] for name in kept if name in section}
    return {
        "of_texts": "text" in settings,
        "made_by": record["model"],
        "least_cosine": record["least_cosine"],
        "reading": reading | {"text_column": record.get("text_column")},
        "language": section.get("language", "en"),
        "place": place,
        "pin": settings["hub"].get(place, {}),
        "prompt": section.get("prompt"),
        "precision": settings["embedding"]["precision"],
        "cache_dir": settings["cache_dir"],
        "windows": False,
        "left_out": [digest(sentence)[:32] for sentence in record.get("repeated_sentences", [])],
    }


def _model_name(name: Any) -> Any:
    return FORMER_MODEL_NAMES.get(name, name) if isinstance(name, str) else name
