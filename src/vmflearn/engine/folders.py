"""The folders that a run writes to, checked before any job starts."""

import os
from pathlib import Path

from vmflearn.configuration.places import STATE
from vmflearn.errors import UserError


def refuse_dangling_links(*folders: Path) -> None:
    """Such a link is common where results or the cache are kept on a scratch disk, which is wiped or not mounted."""
    for folder in folders:
        for path in (folder, *folder.parents):
            if path.is_symlink() and not path.exists():
                remedy = "Create or mount that, or remove the link."
                raise UserError(f"{path} is a link to {path.readlink()}, which does not exist. {remedy}")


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
