"""The folder that a user's results go to."""

import os
import re
from pathlib import Path

from vmflearn.configuration.places import PRESETS
from vmflearn.configuration.settings import Config
from vmflearn.engine.folders import refuse_dangling_links
from vmflearn.errors import UserError
from vmflearn.storage.files import checksums, digest, read_json, write_json


def run_name(path: Path) -> str:
    """A name that is safe as a folder, and that cannot overwrite a preset's results."""
    file_name = Path(re.sub(r"(?<!\.tar)\.(gz|bz2|xz)$", "", path.name))
    stem = re.sub(r"[^\w-]+", "-", path.resolve().name if path.is_dir() else file_name.stem).strip("-") or "data"
    taken = {*PRESETS, "subset"}  # Earlier releases put the reference run in results/subset.
    return f"my-{stem}" if stem in taken else stem


def occupy(config: Config, paths: list[Path], is_named: bool, builds: bool) -> None:
    """Refuse a folder of another command's or other data's results, unless the user named it."""
    results, (study, *_) = Path("results", config["name"]), config["experiments"]
    refuse_dangling_links(results)
    sums = [checksums(path, Path(config["cache_dir"]).expanduser() / "checksums") for path in paths]
    content = "".join(
        digest(each) if path.is_dir() else each[path.name] for path, each in zip(paths, sums, strict=True)
    )
    command = "cluster" if config["cluster"]["enabled"] else study
    record = results / "work" / "source.json"
    now = {"study": command, "path": " ".join(map(os.path.relpath, paths)), "content": content}
    earlier = read_json(record) or _from_provenance(results)
    # The data may have been edited, or moved.
    is_same = earlier.get("study") == command and any(earlier[key] == now[key] for key in ("path", "content"))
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
        command = "cluster" if provenance["config"].get("cluster", {}).get("enabled") else study
        return {"study": command, "path": os.path.relpath(str(source)), "content": content}
    return {}
