"""The folder that a user's results go to."""

import os
import re
from pathlib import Path
from typing import TypedDict, cast

from vmflearn.configuration.places import CHECKSUMS, PRESETS
from vmflearn.configuration.settings import Config
from vmflearn.engine.folders import refuse_dangling_links
from vmflearn.errors import UserError
from vmflearn.storage.files import content_hash, read_json, write_json


class Owner(TypedDict):
    """What made the results in a folder."""

    study: str  # the command: text, images or cluster
    path: str  # of the data
    content: str  # a hash of the data


def run_name(path: Path) -> str:
    """A name that is safe as a folder, and that cannot overwrite a preset's results."""
    if path.is_dir():
        stem = path.resolve().name
    else:
        uncompressed = re.sub(r"(?<!\.tar)\.(gz|bz2|xz)$", "", path.name)
        stem = Path(uncompressed).stem
    name = re.sub(r"[^\w-]+", "-", stem).strip("-") or "data"

    taken = {*PRESETS, "subset"}  # Earlier releases put the reference run in results/subset.
    return f"my-{name}" if name in taken else name


def claim_results_folder(config: Config, paths: list[Path], is_named: bool, builds: bool) -> None:
    """Refuse a folder of another command's or other data's results, unless the user named it."""
    results = Path("results", config["name"])
    refuse_dangling_links(results)
    owner = Owner(
        study="cluster" if config["cluster"]["enabled"] else config["experiments"][0],
        path=" ".join(os.path.relpath(path) for path in paths),
        content="".join(content_hash(path, CHECKSUMS) for path in paths),
    )

    record = results / "work" / "source.json"
    earlier = cast(Owner, read_json(record)) or _from_provenance(results)
    if earlier and not is_named and not _is_same(earlier, owner):
        raise UserError(
            f"{results} holds the results of `{earlier['study']} {earlier['path']}`. "
            f"Choose another folder with --name, or replace them with --name {config['name']}."
        )
    if builds:
        write_json(record, dict(owner))


def _is_same(earlier: Owner, now: Owner) -> bool:
    """The data may have been edited, or moved."""
    is_same_data = earlier["path"] == now["path"] or earlier["content"] == now["content"]
    return earlier["study"] == now["study"] and is_same_data


def _from_provenance(results: Path) -> Owner | None:
    """For a folder that a settings file or the first release made."""
    provenance = read_json(results / "provenance.json")
    if not provenance.get("inputs"):
        return None
    study, origin = next(iter(provenance["inputs"].items()))
    config = provenance["config"]
    data = config[study]["data"]
    vectors = config[study]["vectors"]

    # Beside vectors, a data set of the hub is only the default, which was not read.
    is_hub_data = isinstance(data, str) and data in config["hub"]
    source = vectors if vectors and (is_hub_data or not data) else data
    return Owner(
        study="cluster" if config.get("cluster", {}).get("enabled") else study,
        path=os.path.relpath(str(source)),
        content="".join(origin["data"]["sha256"].values()),
    )
