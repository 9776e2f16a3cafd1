"""Verified downloads from the Hugging Face hub."""

import errno
from collections.abc import Mapping, Sequence
from pathlib import Path

from vmflearn.data import storage
from vmflearn.data.errors import UserError
from vmflearn.data.files import sha256, visible_files

# Everything that a model needs, and none of its pickled or exported copies.
MODEL_FILES = ("*.json", "*.txt", "*.model", "*.safetensors")


def download(repository: str, revision: str, files: Sequence[str] | None, folder: Path, setting: str) -> None:
    """Fetch the listed files of a data set or, with no list, a model. `setting` asked for it."""
    from huggingface_hub import snapshot_download

    page = f"https://huggingface.co/{'datasets/' if files else ''}{repository}"
    what = " and ".join(files) if files else "the model's folder"
    remedy = f"Run again with a network, or get {what} from {page} and set {setting} to the local copy."
    try:
        snapshot_download(
            repository,
            repo_type="dataset" if files else "model",
            revision=revision,
            local_dir=folder,
            allow_patterns=list(files or MODEL_FILES),
            ignore_patterns=["onnx/*", "openvino/*"],
            etag_timeout=5,
        )
    except Exception as error:  # The client lets through the errors of whichever HTTP library it uses.
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise
        cause = str(error.__cause__ or error).strip().partition("\n")[0].partition(". ")[0]
        raise UserError(f"Cannot download {repository} at {revision[:12]} ({cause}). {remedy}") from error
    # With no connection, the client returns whatever an interrupted download left behind.
    missing = [name for name in files or ["config.json", "*.safetensors"] if not any(folder.glob(name))]
    if missing:
        raise UserError(f"The download of {repository} lacks {', '.join(missing)}. {remedy}")


def verify(folder: Path, expected: Mapping[str, str | None], repository: str) -> dict[str, str]:
    """Checksums of the folder's files. A file with a wrong one is removed, so that it is fetched again."""
    found = {file.relative_to(folder).as_posix(): sha256(file) for file in visible_files(folder)}
    for name, checksum in expected.items():
        if checksum and found.get(name) != checksum:
            (folder / name).unlink(missing_ok=True)
            raise UserError(
                f"{folder / name} has SHA-256 {found.get(name)}, not {checksum}, and was removed. Run again "
                f"to fetch it anew; if the file has really changed, set hub.{repository}.sha256.{name}."
            )
    return found


def require_unchanged(manifest: Path, found: Mapping[str, str] | None = None) -> None:
    """Remove a downloaded file that was damaged since, so that the next run fetches it again."""
    for name, expected in storage.load_json(manifest)["sha256"].items():
        file = manifest.parent / name
        if not file.is_file() or (found[name] if found else sha256(file)) != expected:
            file.unlink(missing_ok=True)
            manifest.unlink(missing_ok=True)
            raise UserError(f"{file} has changed since it was downloaded. Run the same command again to fetch it.")
