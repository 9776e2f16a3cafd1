"""The folders that a run writes to."""

import os
import tempfile
from pathlib import Path

from vmflearn.configuration.places import STATE
from vmflearn.errors import UserError
from vmflearn.storage.files import NO_ROOM

LEAST_ROOM = 10**6  # bytes


def refuse_dangling_links(*folders: Path) -> None:
    """Such a link is common where results or the cache are kept on a scratch disk, which is wiped or not mounted."""
    for folder in folders:
        for path in (folder, *folder.parents):
            if path.is_symlink() and not path.exists():
                remedy = "Create or mount that, or remove the link."
                raise UserError(f"{path} is a link to {path.readlink()}, which does not exist. {remedy}")


def require_room(*folders: Path) -> None:
    """On a full disk, jobs and Snakemake fail in many ways, and cannot even log why."""
    for folder in filter(Path.is_dir, folders):
        try:
            with tempfile.TemporaryFile(dir=folder) as probe:
                probe.write(os.urandom(LEAST_ROOM))
                probe.flush()
        except OSError as error:
            if error.errno in NO_ROOM:
                error.filename = str(folder.absolute())
                raise


def writable_caches() -> dict[str, str]:
    """Variables that move the libraries' own caches into the working folder, if the home folder is read-only."""
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser())
    existing = next(path for path in (usual, *usual.parents) if os.path.lexists(path))
    if existing.is_dir() and os.access(existing, os.W_OK):
        return {}

    ours = (STATE / "caches").resolve()
    return {
        "XDG_CACHE_HOME": str(ours),
        # HF_HOME stays where it was, because it may hold a token and copies of models.
        "HF_HOME": os.environ.get("HF_HOME", str(usual / "huggingface")),
        "HF_XET_CACHE": os.environ.get("HF_XET_CACHE", str(ours / "xet")),
        "MPLCONFIGDIR": os.environ.get("MPLCONFIGDIR", str(ours / "matplotlib")),
    }
