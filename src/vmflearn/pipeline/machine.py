"""What this machine allows a run: a container's cores and memory, room on the disk, and conda."""

import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path

import joblib
import psutil
import yaml

from vmflearn.configuration import PIPELINE, STATE, read_yaml
from vmflearn.errors import NO_ROOM
from vmflearn.storage.files import write_text

CGROUPS = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")

LEAST_ROOM = 10**6  # bytes

CONDA_FILE = PIPELINE / "envs" / "environment.yaml"


def within_cpu_quota(arguments: list[str]) -> list[str]:
    """Snakemake's arguments, with a number in place of all cores."""
    cores = str(joblib.cpu_count())
    replaced = []
    for before, word in zip(["", *arguments], arguments, strict=False):
        if word == "all" and before in {"--cores", "-c"}:
            replaced.append(cores)
        else:
            replaced.append(f"--cores={cores}" if word in {"--cores=all", "-call"} else word)
    return replaced


def memory_limit_mb() -> int | None:
    """None unless this process may use less than the machine has."""
    limits = []
    for file in _limit_files():
        with suppress(OSError, ValueError):  # A group without a limit says "max".
            limits.append(int(file.read_text()))
    lowest = min(limits, default=None)
    return lowest // 10**6 if lowest and lowest < psutil.virtual_memory().total else None


def _limit_files() -> list[Path]:
    """Of this process's control group and those above it, in versions 2 and 1."""
    listing = OWN_CGROUPS.read_text() if OWN_CGROUPS.is_file() else ""
    files = []
    for controller, name in re.findall(r"^\d+:(memory|):/(.*)$", listing, re.MULTILINE):
        file_name = "memory.limit_in_bytes" if controller else "memory.max"
        files += [CGROUPS / controller / group / file_name for group in (Path(name), *Path(name).parents)]
    return files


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


def whole_environment() -> Path:
    """Snakemake builds from a copy of the YAML alone, so it gets one with the lock written into it."""
    lock = CONDA_FILE.with_name("requirements.txt").read_text(encoding="utf-8")
    pins = [line for line in lock.splitlines() if line and not line.startswith("#")]
    environment = read_yaml(CONDA_FILE)
    environment["dependencies"][-1]["pip"] = pins

    path = (STATE / "environment.yaml").resolve()
    write_text(path, yaml.safe_dump(environment, sort_keys=False))
    return path
