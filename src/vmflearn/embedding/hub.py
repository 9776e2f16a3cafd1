"""Verified downloads from the Hugging Face hub."""

import errno
import re
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import Any, Self, TypedDict

from vmflearn.errors import NO_ROOM, UserError
from vmflearn.storage import formats
from vmflearn.storage.files import atomic, sha256, visible_files

# Everything that a model needs, and none of its pickled or exported copies.
MODEL_FILES = ("*.json", "*.txt", "*.model", "*.jinja", "*.safetensors")
MANIFEST = ".verified.json"  # written last into a download's folder, with its checksums
EXPORTS = ["onnx/*", "openvino/*"]
BUSY = {429, 500, 502, 503, 504}  # statuses that usually pass
TO_SAFETENSORS = "Other formats are pickles and are not loaded. If you trust it, load it and save it as safetensors"

Check = Callable[[Path], object]  # is given a model's folder with only its JSON files, and may refuse it


Pin = Mapping[str, Any]  # an entry under `hub` in the settings


class Address(TypedDict):
    """A repository at a revision, as the hub's client takes it."""

    repo_id: str
    revision: str
    repo_type: str


@dataclass(frozen=True)
class Download:
    repository: str
    revision: str
    setting: str  # the one that asked for it, which an error advises to change
    files: list[str] | None = None  # of a data set; a model has no list
    sha256: dict[str, str | None] = field(default_factory=dict)
    model_kind: str | None = None  # sentences or images

    @classmethod
    def pinned(cls, repository: str, pin: Pin, setting: str, model_kind: str | None = None) -> Self:
        return cls(
            repository, pin.get("revision", "main"), setting, pin.get("files"), pin.get("sha256", {}), model_kind
        )

    @property
    def address(self) -> Address:
        return Address(repo_id=self.repository, revision=self.revision, repo_type="dataset" if self.files else "model")

    @property
    def wanted(self) -> list[str]:
        return self.files or list(MODEL_FILES)

    def folder_in(self, cache: Path) -> Path:
        return cache / "hub" / re.sub(r"[^\w.-]", "--", f"{self.repository}/{self.revision[:12]}")

    def __str__(self) -> str:
        return f"{self.repository} at {self.revision[:12]}"


def download_and_verify(manifest: Path, download: Download, check: Check | None = None) -> None:
    """Fill the folder of the `manifest`, and then write that."""
    fetch(download, manifest.parent, check)
    checksums = verify(manifest.parent, download.sha256, download.repository)
    formats.save_json(manifest, {"repository": download.repository, "revision": download.revision, "sha256": checksums})


def fetch(download: Download, folder: Path, check: Check | None = None) -> None:
    """From the hub, or without a network, from a copy in HF_HOME."""
    from huggingface_hub import snapshot_download

    get = partial(snapshot_download, **download.address, local_dir=folder, ignore_patterns=EXPORTS)
    try:
        if check:
            get(allow_patterns="*.json")
            check(folder)
        get(allow_patterns=download.wanted)
    except UserError:
        raise
    except Exception as error:  # The client lets through the errors of whichever HTTP library it uses.
        if getattr(error, "errno", None) in NO_ROOM:
            raise
        if not _copy_from_hf_home(download, folder):
            raise UserError(f"Cannot download {download}: {_advice(error, download)}") from error
    if lack := _lack(download, folder):
        raise UserError(f"{download} {lack}, and set {download.setting} to the local copy.")


def _copy_from_hf_home(download: Download, folder: Path) -> bool:
    """Whether there was a whole copy. Other programs fetch only the files that they need."""
    from huggingface_hub import errors, snapshot_download, try_to_load_from_cache

    try:
        copy = Path(snapshot_download(**download.address, allow_patterns=download.wanted, local_files_only=True))
    except errors.LocalEntryNotFoundError:
        return False
    # This file says how tokens are pooled. The cache also remembers if the hub has none.
    may_lack_pooling = try_to_load_from_cache(filename="modules.json", **download.address) is None
    if _lack(download, copy) or (download.model_kind == "sentences" and may_lack_pooling):
        return False
    for file in visible_files(copy):
        if any(fnmatch(file.relative_to(copy).as_posix(), pattern) for pattern in download.wanted):
            with atomic(folder / file.relative_to(copy)) as unfinished:
                shutil.copyfile(file, unfinished)
    return True


def _lack(download: Download, folder: Path) -> str | None:
    """Why the folder is not the data set or a usable model, as the middle of a message; or None."""
    names = [file.relative_to(folder).as_posix() for file in visible_files(folder)]
    for pattern in download.files or []:
        if not any(fnmatch(name, pattern) for name in names):
            return f"lacks {pattern}. Correct its files under hub"
    if not download.files and not any(name.endswith(".safetensors") for name in names):
        return f"has no .safetensors weights. {TO_SAFETENSORS}"
    return None


def _statuses(error: Exception) -> set[int]:
    from huggingface_hub import errors

    causes = (error, error.__cause__)  # The client wraps the error about a single file in another.
    return {cause.response.status_code for cause in causes if isinstance(cause, errors.HfHubHTTPError)}


def _advice(error: Exception, download: Download) -> str:
    from huggingface_hub import errors

    page = f"https://huggingface.co/{'datasets/' if download.files else ''}{download.repository}"
    statuses = _statuses(error)
    if any(isinstance(cause, errors.GatedRepoError) for cause in (error, error.__cause__)):
        return f"it is gated. Accept its terms at {page}, and set HF_TOKEN to an access token of that account."
    if isinstance(error, errors.RepositoryNotFoundError):
        return f"the hub does not know it. Check the spelling in {download.setting}; if it is private, set HF_TOKEN."
    if isinstance(error, errors.RevisionNotFoundError):
        return f"it has no such revision. Correct hub.{download.repository}.revision."
    if re.search(r"\bxet", str(error), re.IGNORECASE):
        return "the hub's storage for large files cannot be reached, as behind a firewall. Set HF_HUB_DISABLE_XET=1."
    if statuses & {401, 403}:
        return "the hub refused the access token. Set HF_TOKEN to one that may read it, or unset it and log out."
    if 429 in statuses:
        return "the hub limits how often it is asked. Wait some minutes, or set HF_TOKEN for a higher limit."
    if statuses & BUSY:
        return f"the hub is out of order (status {max(statuses)}). Run again in some minutes."

    if getattr(error, "errno", None) == errno.ENOLCK:
        return "its folder is on a file system without locks. Fetch the model into HF_HOME, on a disk that has them."

    if isinstance(error, errors.OfflineModeIsEnabled) or isinstance(error.__cause__, errors.OfflineModeIsEnabled):
        cause = "HF_HUB_OFFLINE is set, and HF_HOME has no whole copy"
        again = "Unset it"
    else:
        first_line = str(error.__cause__ or error).strip().partition("\n")[0]
        cause = first_line.partition(". ")[0].rstrip(".")
        again = "Run again with a network"
    what = " and ".join(download.files) if download.files else "the model's folder"
    return f"{cause}. {again}, or get {what} from {page} and set {download.setting} to the local copy."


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
    for name, expected in formats.load_json(manifest)["sha256"].items():
        file = manifest.parent / name
        checksum = None
        if file.is_file():
            checksum = found[name] if found else sha256(file)
        if checksum != expected:
            file.unlink(missing_ok=True)
            manifest.unlink(missing_ok=True)
            raise UserError(f"{file} has changed since it was downloaded. Run the same command again to fetch it.")
