from pathlib import Path

from vmflearn.storage import formats, hub


def run(
    manifest: Path,
    repository: str,
    revision: str,
    files: list[str] | None,
    sha256: dict[str, str | None],
    setting: str,
) -> None:
    hub.download(repository, revision, files, manifest.parent, setting)
    found = hub.verify(manifest.parent, sha256, repository)
    formats.save_json(manifest, {"repository": repository, "revision": revision, "sha256": found})
