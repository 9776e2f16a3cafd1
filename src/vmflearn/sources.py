"""What the settings say to read: users' files, built-in data, or downloads from the hub."""

from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

from vmflearn.configuration import MADE_BY_RUNS
from vmflearn.data.files import DataSource
from vmflearn.embedding import hub
from vmflearn.embedding.embedder import Embedder
from vmflearn.embedding.models import MODEL_KINDS, Model, find_model
from vmflearn.errors import UserError
from vmflearn.settings import Settings
from vmflearn.storage.files import content_hash

BUILT_IN = {"text.data": "scipy-docstrings", "images.vectors": "digits"}


class Sources:
    """The data, vectors and models of a run, by their settings, such as text.data. Nothing is fetched yet."""

    def __init__(self, settings: Settings, checksum_folder: Path | None = None) -> None:
        """A `checksum_folder` remembers the checksums of users' files, so that each is hashed once for all jobs."""
        self.settings = settings
        self.cache = Path(settings.cache_dir).expanduser()
        self.data: dict[str, DataSource] = {}
        self.models: dict[str, Model] = {}
        self.downloads: dict[str, hub.Download] = {}
        self._checksum_folder = checksum_folder
        for study in ("text", "images"):
            if study in settings.experiments:
                self._find_all(study)

    def manifests(self, *names: str) -> list[str]:
        """The files that show the downloads of these settings to be complete, or without names, all downloads."""
        downloads = [download for name, download in self.downloads.items() if name in names or not names]
        return [str(download.folder_in(self.cache) / hub.MANIFEST) for download in downloads]

    def download_into(self, folder_name: str) -> hub.Download:
        by_folder = {download.folder_in(self.cache).name: download for download in self.downloads.values()}
        return by_folder[folder_name]

    def embedder(self, study: str) -> Embedder | None:
        """None if the study's vectors are given."""
        if f"{study}.model" not in self.models:
            return None
        settings = self.settings
        prompt = settings.text.prompt if study == "text" else None
        windows = settings.own_data or settings.cluster.enabled
        return Embedder(
            self.models[f"{study}.model"], settings.cache_dir, settings.embedding.precision, prompt, windows
        )

    def change_settings(self, settings: Settings) -> None:
        """To those that were scaled to the data, which may name another model."""
        self.settings = settings
        if "text.model" in self.models:
            self.downloads.pop("text.model", None)
            self._find_model("text.model", settings.text.model, MODEL_KINDS["text"])

    def _find_all(self, study: str) -> None:
        section = self.settings.section(study)
        if not section.vectors:
            if not section.data:
                raise UserError(f"Set {study}.data or {study}.vectors.")
            self._find_data(f"{study}.data", section.data)
            self._find_model(f"{study}.model", section.model, MODEL_KINDS[study])
            return

        self._find_data(f"{study}.vectors", section.vectors)
        if study != "text":
            return
        # Beside vectors, only a text table of the user's own has a use: the baselines need words.
        if section.data and not self._is_hub_data(section.data):
            self._find_data("text.data", section.data)
        elif self.settings.cluster.enabled:
            raise UserError("Clustering texts needs text.data. Give vectors without texts as images.vectors.")

    def _is_hub_data(self, value: str | list[str]) -> bool:
        return isinstance(value, str) and bool(self.settings.pins.get(value, {}).get("files"))

    def _find_data(self, setting: str, value: Any) -> None:
        if value == BUILT_IN.get(setting):
            versions = [metadata.version("scipy"), metadata.version("scikit-learn")]
            self.data[setting] = DataSource(value, [], versions=versions)
        elif self._is_hub_data(value):
            pin = self.settings.pins[value]
            self.downloads[setting] = hub.Download.pinned(value, pin, setting)
            folder = self.downloads[setting].folder_in(self.cache)
            whole = DataSource(
                value,
                paths=[str(folder / name) for name in pin["files"]],
                class_counts=pin.get("class_counts"),
                label_names=pin.get("label_names", {}),
                manifest=str(folder / hub.MANIFEST),
            )
            part = self.settings.text.part if setting == "text.data" else None
            self.data[setting] = _part_of(whole, part) if part else whole
        else:
            files = [Path(name).expanduser() for name in ([value] if isinstance(value, str) else value)]
            contents = {str(file): self._content(setting, file) for file in files}
            self.data[setting] = replace(DataSource.of(*map(Path, contents)), sha256=contents)

    def _find_model(self, setting: str, name: str, kind: str) -> None:
        try:
            model = find_model(name, kind, f"{setting} (or --model)", self.cache, self.settings.pins)
        except UserError as error:
            raise UserError(f"Setting {setting}: {error}") from error
        if model.download:
            self.downloads[setting] = model.download
        elif not model.pin:
            model = replace(model, content=self._content(setting, Path(model.folder)))
        self.models[setting] = model

    def _content(self, setting: str, path: Path) -> str:
        if not path.exists():
            raise UserError(f"Setting {setting}: {path} does not exist (looking from {Path.cwd()}).")
        results = Path("results", self.settings.name).resolve()
        if Path.cwd().is_relative_to(path.resolve()) or results.is_relative_to(path.resolve()):
            raise UserError(f"Setting {setting}: results would be written into {path}. Run from a folder outside it.")
        if any(path.resolve().is_relative_to(results / name) for name in MADE_BY_RUNS):
            raise UserError(
                f"Setting {setting}: {path} is among the results that this run replaces. Give it another name."
            )
        return content_hash(path, self._checksum_folder)


def _part_of(whole: DataSource, part: str) -> DataSource:
    """All files are still downloaded, so that runs on a part and on the whole share one download."""
    paths = [path for path in whole.paths if Path(path).name.startswith(part)]
    if not paths:
        names = ", ".join(Path(path).name for path in whole.paths)
        raise UserError(f"Setting text.part: no file of {whole.name} starts with {part!r}. It has {names}.")
    return replace(whole, paths=paths, class_counts=None)
