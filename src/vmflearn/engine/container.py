"""What a container, or a cluster's interactive job, leaves of the machine. Snakemake sees the whole machine."""

import re
from contextlib import suppress
from pathlib import Path

import joblib
import psutil

CGROUPS = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")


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
