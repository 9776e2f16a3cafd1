"""Verified downloads from the Hugging Face hub."""

import errno
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import Any

from vmflearn.errors import UserError
from vmflearn.storage import formats
from vmflearn.storage.files import atomic, sha256, visible_files

# Everything that a model needs, and none of its pickled or exported copies.
MODEL_FILES = ("*.json", "*.txt", "*.model", "*.safetensors")
MANIFEST = ".verified.json"  # written last into a download's folder, with its checksums
EXPORTS = ("onnx/", "openvino/")
TO_SAFETENSORS = "Other formats are pickles and are not loaded. If you trust it, load it and save it as safetensors"

Check = Callable[[Path], object]  # is given a model's folder with only its JSON files, and may refuse it


def download(
    repository: str, revision: str, files: Sequence[str] | None, folder: Path, setting: str, check: Check | None = None
) -> None:
    """Fetch the listed files of a data set or, with no list, a model. `setting` asked for it."""
    import huggingface_hub as client

    place: dict[str, Any] = {"repo_id": repository, "revision": revision, "repo_type": "dataset" if files else "model"}
    try:
        # Ask for this first: without a network, the download would silently return what an earlier one left.
        client.repo_info(**place, timeout=10)
        wanted = _wanted(client.list_repo_files(**place), files)
        if lack := _lack(wanted, files):
            raise UserError(f"{repository} at {revision[:12]} {lack}, and set {setting} to the local copy.")
        if check:
            _fetch(place, [name for name in wanted if name.endswith(".json")], folder)
            check(folder)
        _fetch(place, wanted, folder)
        if absent := [name for name in wanted if not (folder / name).is_file()]:
            raise ConnectionError(f"{absent[0]} did not arrive")
    except UserError:
        raise
    except Exception as error:  # The client lets through the errors of whichever HTTP library it uses.
        if getattr(error, "errno", None) in {errno.ENOSPC, errno.EDQUOT}:
            raise
        if not (_is_downloaded(place, files, folder) or _copy_from_hf_home(place, files, folder)):
            advice = _advice(error, repository, files, setting)
            raise UserError(f"Cannot download {repository} at {revision[:12]}: {advice}") from error


def _fetch(place: dict[str, Any], names: list[str], folder: Path) -> None:
    from huggingface_hub import snapshot_download

    fetch = partial(snapshot_download, **place, allow_patterns=names, etag_timeout=10)
    try:
        fetch(local_dir=folder)
    except OSError as error:
        if error.errno not in {errno.ENOLCK, errno.ENOTSUP}:
            raise
        # The client needs file locks, which NFS may refuse. The temporary folder is nearly always on a local disk.
        with tempfile.TemporaryDirectory() as local:
            fetch(local_dir=local)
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
    return _wanted((file.relative_to(folder).as_posix() for file in visible_files(folder) if file.is_file()), files)


def _is_downloaded(place: dict[str, Any], files: Sequence[str] | None, folder: Path) -> bool:
    """Whether an earlier job fetched it all. An upgrade repeats the job, perhaps where there is no network."""
    from huggingface_hub import errors, snapshot_download

    if not (folder / ".cache").is_dir():  # The client keeps the repository's listing there.
        return False
    wanted, unwanted = list(files or MODEL_FILES), [f"{name}*" for name in EXPORTS]
    try:
        snapshot_download(
            **place, local_dir=folder, allow_patterns=wanted, ignore_patterns=unwanted, local_files_only=True
        )
    except errors.LocalEntryNotFoundError:
        return False
    return not _lack(_names_in(folder, files), files)


def _copy_from_hf_home(place: dict[str, Any], files: Sequence[str] | None, folder: Path) -> bool:
    """Take a copy that other programs fetched. They leave out files that they do not need, so it may be partial."""
    from huggingface_hub import constants, file_download, try_to_load_from_cache

    home = Path(constants.HF_HUB_CACHE)
    home /= file_download.repo_folder_name(repo_id=place["repo_id"], repo_type=place["repo_type"])
    branch = home / "refs" / place["revision"]
    snapshot = home / "snapshots" / (branch.read_text().strip() if branch.is_file() else place["revision"])
    names = _names_in(snapshot, files)
    if _lack(names, files):
        return False
    is_for_text = not files and "preprocessor_config.json" not in names
    if is_for_text and try_to_load_from_cache(filename="modules.json", **place) is None:
        problem = f"The copy of {place['repo_id']} in HF_HOME has no modules.json, so its tokens are simply averaged."
        warnings.warn(f"{problem} If the hub has that file, delete {folder} and run with a network.", stacklevel=1)
    for name in names:
        _copy_atomically(snapshot / name, folder / name)
    return True


def _advice(error: Exception, repository: str, files: Sequence[str] | None, setting: str) -> str:
    from huggingface_hub import errors

    page = f"https://huggingface.co/{'datasets/' if files else ''}{repository}"
    causes = (error, error.__cause__)  # The client wraps the error about a single file in another.
    statuses = {cause.response.status_code for cause in causes if isinstance(cause, errors.HfHubHTTPError)}
    if any(isinstance(cause, errors.GatedRepoError) for cause in causes):
        return f"it is gated. Accept its terms at {page}, and set HF_TOKEN to an access token of that account."
    if isinstance(error, errors.RepositoryNotFoundError):
        return f"the hub does not know it. Check the spelling in {setting}; if it is private, set HF_TOKEN."
    if isinstance(error, errors.RevisionNotFoundError):
        return f"it has no such revision. Correct hub.{repository}.revision."
    if statuses & {401, 403}:
        return "the hub refused the access token. Set HF_TOKEN to one that may read it, or unset it and log out."
    if 429 in statuses:
        return "the hub limits how often it is asked. Wait some minutes, or set HF_TOKEN for a higher limit."
    if isinstance(error, errors.OfflineModeIsEnabled):
        cause, again = "HF_HUB_OFFLINE is set, and HF_HOME has no whole copy", "Unset it"
    else:
        cause = str(error.__cause__ or error).strip().partition("\n")[0].partition(". ")[0].rstrip(".")
        again = "Run again with a network"
    what = " and ".join(files) if files else "the model's folder"
    return f"{cause}. {again}, or get {what} from {page} and set {setting} to the local copy."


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
        if not file.is_file() or (found[name] if found else sha256(file)) != expected:
            file.unlink(missing_ok=True)
            manifest.unlink(missing_ok=True)
            raise UserError(f"{file} has changed since it was downloaded. Run the same command again to fetch it.")


def download_from_hub(manifest: Path, request: dict[str, Any], check: Check | None = None) -> None:
    repository, revision = request["repository"], request["revision"]
    download(repository, revision, request["files"], manifest.parent, request["setting"], check)
    found = verify(manifest.parent, request["sha256"], repository)
    formats.save_json(manifest, {"repository": repository, "revision": revision, "sha256": found})
