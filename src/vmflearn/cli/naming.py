"""The folder that a user's results go to."""

import os
import re
from pathlib import Path

from vmflearn.engine.folders import refuse_dangling_links
from vmflearn.engine.places import PRESETS
from vmflearn.engine.settings import Config
from vmflearn.errors import UserError
from vmflearn.storage.files import checksums, digest, read_json, write_json


def run_name(path: Path) -> str:
    """A name that is safe as a folder, and that cannot overwrite a preset's results."""
    file_name = Path(re.sub(r"(?<!\.tar)\.(gz|bz2|xz)$", "", path.name))
    stem = re.sub(r"[^\w-]+", "-", path.resolve().name if path.is_dir() else file_name.stem).strip("-") or "data"
    taken = {*PRESETS, "subset"}  # Earlier releases put the reference run in results/subset.
    return f"my-{stem}" if stem in taken else stem


def occupy(config: Config, path: Path, is_named: bool, builds: bool) -> None:
    """Refuse a folder that holds other data's results, unless the user named it. Data may be edited, or moved."""
    results, (study, *_) = Path("results", config["name"]), config["experiments"]
    refuse_dangling_links(results)
    sums = checksums(path, Path(config["cache_dir"]).expanduser() / "checksums")
    content = digest(sums) if path.is_dir() else sums[path.name]
    record, now = results / "work" / "source.json", {"study": study, "path": os.path.relpath(path), "content": content}
    earlier = read_json(record) or _from_provenance(results)
    is_same = earlier.get("study") == study and any(earlier[key] == now[key] for key in ("path", "content"))
    if earlier and not is_same and not is_named:
        raise UserError(
            f"{results} holds the results of `{earlier['study']} {earlier['path']}`. "
            f"Choose another folder with --name, or replace them with --name {config['name']}."
        )
    if builds:
        write_json(record, now)


def _from_provenance(results: Path) -> dict[str, str]:
    """For a folder that a settings file or the first release made."""
    provenance = read_json(results / "provenance.json")
    for study, origin in provenance.get("inputs", {}).items():
        section = provenance["config"][study]
        is_hub = isinstance(section["data"], str) and section["data"] in provenance["config"]["hub"]
        source = (section["vectors"] if is_hub else None) or section["data"] or section["vectors"]
        content = "".join(origin["data"]["sha256"].values())
        return {"study": study, "path": os.path.relpath(str(source)), "content": content}
    return {}
