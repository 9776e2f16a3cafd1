"""What the settings say to read, and where in the cache each result belongs."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vmflearn.configuration.settings import Config
from vmflearn.encoders.minilm import MINILM, former_package, installed_copy
from vmflearn.engine.fingerprint import code_and_packages, version
from vmflearn.errors import UserError
from vmflearn.storage.files import checksums, digest
from vmflearn.storage.hub import MANIFEST

BUILT_IN = {"text.data": "scipy-docstrings", "images.vectors": "digits", "text.model": "packaged-minilm"}


@dataclass(frozen=True)
class Source:
    """Data, vectors or a model. Local files are known by content, so that touching one reruns nothing."""

    settings: dict[str, Any]
    manifests: list[str] = field(default_factory=list)


class Sources:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.cache = Path(config["cache_dir"]).expanduser()
        self.downloads: dict[str, dict[str, Any]] = {}
        self._found: dict[str, Source] = {}
        for experiment in ("text", "images"):
            if experiment in config["experiments"]:
                self._find_all(experiment)

    def __getitem__(self, setting: str) -> Source:
        return self._found[setting]

    def __contains__(self, setting: str) -> bool:
        return setting in self._found

    @property
    def manifests(self) -> list[str]:
        return [manifest for source in self._found.values() for manifest in source.manifests]

    @property
    def identities(self) -> dict[str, dict[str, Any]]:
        return {setting: source.settings for setting, source in self._found.items()}

    def folder(self, kind: str, modules: list[str], *identity: Any) -> str:
        """A cache folder named after all that its content depends on, so that runs can share it."""
        code = code_and_packages(*(f"vmflearn.{module}" for module in modules))
        return f"{self.cache}/{kind}/{digest([code, identity])[:16]}"

    def _find_all(self, experiment: str) -> None:
        section = self.config[experiment]
        data, vectors = section["data"], section["vectors"]
        if vectors:
            self._find(f"{experiment}.vectors", vectors)
            # Beside vectors, only a text table of the user's own has a use: the baselines need words.
            if experiment == "text" and data and not self._is_hub_data(data):
                self._find("text.data", data)
            elif experiment == "text" and self.config["cluster"]["enabled"]:
                raise UserError("Clustering texts needs text.data. Give vectors without texts as images.vectors.")
        elif not data:
            raise UserError(f"Set {experiment}.data or {experiment}.vectors.")
        else:
            self._find(f"{experiment}.data", data)
            self._found[f"{experiment}.model"] = self.model(f"{experiment}.model", section["model"])

    def _is_hub_data(self, value: str | list[str]) -> bool:
        return isinstance(value, str) and "files" in self.config["hub"].get(value, {})

    def _find(self, setting: str, value: Any) -> None:
        if value == BUILT_IN.get(setting):
            source = Source({"name": value, "paths": [], "versions": [version("scipy"), version("sklearn")]})
        elif self._is_hub_data(value):
            pin, folder = self.config["hub"][value], self._download(setting, value)
            paths = [f"{folder}/{name}" for name in pin["files"]]
            source = Source({"name": value, "paths": paths, "pin": pin}, [f"{folder}/{MANIFEST}"])
        else:
            files = [Path(name).expanduser() for name in ([value] if isinstance(value, str) else value)]
            name = " + ".join(file.resolve().name if file.is_dir() else file.name for file in files)
            content = {str(file): self._content(setting, file) for file in files}
            source = Source({"name": name, "paths": list(content), "sha256": content})
        self._found[setting] = source

    def model(self, setting: str, value: str) -> Source:
        is_packaged = value == BUILT_IN.get(setting)
        value = MINILM if is_packaged else value
        path = Path(value).expanduser()
        if value == MINILM and not path.exists():
            pin = self.config["hub"][MINILM]
            if copy := installed_copy(pin["revision"]) or (former_package() if is_packaged else None):
                return Source({"name": MINILM, "folder": str(copy), "sha256": pin["sha256"]})
        if path.exists() or not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", value):
            if not path.is_dir():
                raise UserError(f"Setting {setting}: {value} is neither a folder nor a hub id (owner/name).")
            content = self._content(setting, path)
            return Source({"name": path.resolve().name, "folder": str(path), "sha256": {}, "content": content})
        folder = self._download(setting, value)
        return Source({"name": value, "folder": folder, "sha256": {}}, [f"{folder}/{MANIFEST}"])

    def _download(self, setting: str, repository: str) -> str:
        pin = self.config["hub"].get(repository, {})
        request = {"repository": repository, "revision": pin.get("revision", "main")}
        name = re.sub(r"[^\w.-]", "--", f"{repository}/{request['revision'][:12]}")
        self.downloads[name] = request | {
            "files": pin.get("files"),
            "sha256": pin.get("sha256", {}),
            "setting": f"{setting} (or --model)" if setting.endswith(".model") else setting,
        }
        return f"{self.cache}/hub/{name}"

    def _content(self, setting: str, path: Path) -> str:
        if not path.exists():
            raise UserError(f"Setting {setting}: {path} does not exist (looking from {Path.cwd()}).")
        if Path.cwd().is_relative_to(path.resolve()):
            raise UserError(f"Setting {setting}: results would be written into {path}. Run from a folder outside it.")
        sums = checksums(path, self.cache / "checksums")
        return digest(sums) if path.is_dir() else sums[path.name]
