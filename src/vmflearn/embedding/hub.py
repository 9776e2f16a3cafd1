"""Verified downloads from the Hugging Face hub."""

import errno
import re
import shutil
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import Any, Self, TypedDict

from vmflearn.errors import UserError
from vmflearn.storage import formats
from vmflearn.storage.files import atomic, sha256, visible_files

# Everything that a model needs, and none of its pickled or exported copies.
MODEL_FILES = ("*.json", "*.txt", "*.model", "*.jinja", "*.safetensors")
MANIFEST = ".verified.json"  # written last into a download's folder, with its checksums
EXPORTS = ("onnx/", "openvino/")
TIMEOUT = 10  # seconds to wait for an answer, so that a machine without a network soon says so
BUSY = {429, 500, 502, 503, 504}  # statuses that usually pass
PAUSES = (1, 3, 9)  # seconds before each further try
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
    """From the hub, or if that fails, from a copy on this machine."""
    try:
        _with_retries(partial(_fetch_from_hub, download, folder, check))
    except UserError:
        raise
    except Exception as error:  # The client lets through the errors of whichever HTTP library it uses.
        if getattr(error, "errno", None) in {errno.ENOSPC, errno.EDQUOT}:
            raise
        if not _is_downloaded(download, folder) and not _copy_from_hf_home(download, folder):
            raise UserError(f"Cannot download {download}: {_advice(error, download)}") from error


def _with_retries(ask_hub: Callable[[], None]) -> None:
    """Only a busy hub is asked again. A machine without a network should say so at once."""
    for pause in PAUSES:
        try:
            return ask_hub()
        except Exception as error:
            if not _statuses(error) & BUSY:
                raise
        time.sleep(pause)
    return ask_hub()


def _statuses(error: Exception) -> set[int]:
    from huggingface_hub import errors

    causes = (error, error.__cause__)  # The client wraps the error about a single file in another.
    return {cause.response.status_code for cause in causes if isinstance(cause, errors.HfHubHTTPError)}


def _fetch_from_hub(download: Download, folder: Path, check: Check | None) -> None:
    import huggingface_hub as client

    # Ask for this first: without a network, the download would silently return what an earlier one left.
    client.repo_info(**download.address, timeout=TIMEOUT)
    wanted = _wanted(client.list_repo_files(**download.address), download.files)
    if lack := _lack(wanted, download.files):
        raise UserError(f"{download} {lack}, and set {download.setting} to the local copy.")

    if check:
        _fetch_files(download, [name for name in wanted if name.endswith(".json")], folder)
        check(folder)

    _fetch_files(download, wanted, folder)
    for name in wanted:
        if not (folder / name).is_file():
            raise ConnectionError(f"{name} did not arrive")


def _fetch_files(download: Download, names: list[str], folder: Path) -> None:
    """Large files come by the Xet protocol, from other hosts, which a firewall may block. Plain HTTP is tried next."""
    from huggingface_hub import constants

    try:
        _fetch_snapshot(download, names, folder)
    except Exception:
        if constants.HF_HUB_DISABLE_XET:
            raise
        constants.HF_HUB_DISABLE_XET = True  # The client reads its environment only once, into this.
        try:
            _fetch_snapshot(download, names, folder)
        finally:
            constants.HF_HUB_DISABLE_XET = False


def _fetch_snapshot(download: Download, names: list[str], folder: Path) -> None:
    from huggingface_hub import snapshot_download

    fetch_into = partial(snapshot_download, **download.address, allow_patterns=names, etag_timeout=TIMEOUT)
    try:
        fetch_into(local_dir=folder)
    except OSError as error:
        if error.errno not in {errno.ENOLCK, errno.ENOTSUP}:
            raise
        # The client needs file locks, which NFS may refuse. The temporary folder is nearly always on a local disk.
        with tempfile.TemporaryDirectory() as local:
            fetch_into(local_dir=local)
            shutil.copytree(local, folder, copy_function=_copy_atomically, dirs_exist_ok=True)


def _copy_atomically(source: str | Path, destination: str | Path) -> None:
    with atomic(Path(destination)) as unfinished:
        shutil.copyfile(source, unfinished)


def _wanted(names: Iterable[str], files: Sequence[str] | None) -> list[str]:
    patterns = files or MODEL_FILES
    return [name for name in names if any(fnmatch(name, p) for p in patterns) and not name.startswith(EXPORTS)]


def _lack(names: list[str], files: Sequence[str] | None) -> str | None:
    """Why these files are not the data set or a usable model, as the middle of an error message; or None."""
    if files:
        absent = [pattern for pattern in files if not any(fnmatch(name, pattern) for name in names)]
        return f"lacks {absent[0]}. Correct its files under hub, or get the data elsewhere" if absent else None
    if not any(name.endswith(".safetensors") for name in names):
        return f"has no .safetensors weights. {TO_SAFETENSORS}"
    if not {"config.json", "modules.json"} & set(names):
        return "has no config.json or modules.json. Choose another model, or complete it"
    return None


def _names_in(folder: Path, files: Sequence[str] | None) -> list[str]:
    present = [file.relative_to(folder).as_posix() for file in visible_files(folder) if file.is_file()]
    return _wanted(present, files)


def _is_downloaded(download: Download, folder: Path) -> bool:
    """Whether an earlier job fetched it all. An upgrade repeats the job, perhaps where there is no network."""
    from huggingface_hub import errors, snapshot_download

    if not (folder / ".cache").is_dir():  # The client keeps the repository's listing there.
        return False
    try:
        snapshot_download(
            **download.address,
            local_dir=folder,
            allow_patterns=list(download.files or MODEL_FILES),
            ignore_patterns=[f"{name}*" for name in EXPORTS],
            local_files_only=True,
        )
    except errors.LocalEntryNotFoundError:
        return False
    return not _lack(_names_in(folder, download.files), download.files)


def _copy_from_hf_home(download: Download, folder: Path) -> bool:
    """Take a copy that other programs fetched. They leave out files that they do not need, so it may be partial."""
    from huggingface_hub import constants, file_download, try_to_load_from_cache

    address = download.address
    name_in_home = file_download.repo_folder_name(repo_id=address["repo_id"], repo_type=address["repo_type"])
    home = Path(constants.HF_HUB_CACHE, name_in_home)
    branch = home / "refs" / download.revision
    commit = branch.read_text().strip() if branch.is_file() else download.revision
    snapshot = home / "snapshots" / commit

    names = _names_in(snapshot, download.files)
    if _lack(names, download.files):
        return False
    is_for_text = not download.files and "preprocessor_config.json" not in names
    if is_for_text and try_to_load_from_cache(filename="modules.json", **address) is None:
        warnings.warn(
            f"The copy of {download.repository} in HF_HOME has no modules.json, so its tokens are simply averaged. "
            f"If the hub has that file, delete {folder} and run with a network.",
            stacklevel=1,
        )

    for name in names:
        _copy_atomically(snapshot / name, folder / name)
    return True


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
    if statuses & {401, 403}:
        return "the hub refused the access token. Set HF_TOKEN to one that may read it, or unset it and log out."
    if 429 in statuses:
        return "the hub limits how often it is asked. Wait some minutes, or set HF_TOKEN for a higher limit."
    if statuses & BUSY:
        return f"the hub is out of order (status {max(statuses)}). Run again in some minutes."

    if isinstance(error, errors.OfflineModeIsEnabled):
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
