"""Makes .venv from the lock, for ./reproduce. It can use only the standard library."""

import argparse
import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV, LOCK, CLUSTER = ROOT / ".venv", ROOT / "envs" / "requirements.txt", ROOT / "envs" / "cluster.txt"
PYTHON = VENV / "bin" / "python"
PIP = [str(PYTHON), "-m", "pip", "install"]
TORCH_BUILD = ROOT / ".torch-build"  # outside the venv, which is made again whenever the lock changes
TORCH_INDEX = "https://download.pytorch.org/whl"
SECONDS_BETWEEN_LOG_LINES = 30


def main(arguments: list[str], is_explicit: bool = False) -> None:
    """`is_explicit` tells `./reproduce setup` from the set-up that every other command starts with."""
    parser = argparse.ArgumentParser(prog="./reproduce setup")
    parser.add_argument("extra", nargs="?", choices=["cluster"], help="also install the cluster plugins")
    parser.add_argument("--torch", type=_build, metavar="BUILD", help="cpu, cu126, default, an index's URL or a wheel")
    asked = parser.parse_args(arguments)
    build = asked.torch or (TORCH_BUILD.read_text() if TORCH_BUILD.exists() else "default")
    locks = [LOCK, CLUSTER] if asked.extra else [LOCK]
    if not is_explicit and all(_is_installed(lock, build) for lock in locks):
        return
    try:
        with _alone():
            for lock in locks:
                if not _is_installed(lock, build):
                    _install_base(build) if lock == LOCK else _install_cluster()
                    _stamp(lock).write_text(_fingerprint(lock, build))  # Last: without it, a venv may be half made.
            _fetch_minilm()
    except KeyboardInterrupt:
        print("\nSet-up was stopped. Run the same command to start it again.", file=sys.stderr)
        sys.exit(130)
    except OSError as error:
        sys.exit(f"Set-up failed: {error}")


def _build(name: str) -> str:
    if name.endswith(".whl") and Path(name).is_file():
        if not re.match(re.escape(_torch_pin().replace("==", "-")) + "[-+]", Path(name).name):
            raise argparse.ArgumentTypeError(f"{name} is not {_torch_pin()}, so the lock would replace it")
        return str(Path(name).resolve())
    if not re.fullmatch(r"default|cpu|cu\d{3}|\w+://\S+", name):
        raise argparse.ArgumentTypeError(f"{name} is not cpu, a CUDA such as cu126, default, a URL or a wheel's file")
    return name


def _torch_pin() -> str:
    return next(line for line in LOCK.read_text().splitlines() if line.startswith("torch=="))


def _stamp(lock: Path) -> Path:
    return VENV / f"{lock.name}.done"


def _fingerprint(lock: Path, build: str) -> str:
    """Changes with the lock, and when the checkout moves: a venv holds absolute paths."""
    parts = [lock.read_bytes(), (ROOT / "pyproject.toml").read_bytes(), os.fsencode(ROOT), os.fsencode(build)]
    return hashlib.sha256(b"".join(parts)).hexdigest()


def _is_installed(lock: Path, build: str) -> bool:
    return PYTHON.exists() and _stamp(lock).exists() and _stamp(lock).read_text() == _fingerprint(lock, build)


@contextmanager
def _alone() -> Iterator[None]:
    with (ROOT / ".venv.lock").open("a+") as file:  # NFS locks only a file that is open for writing.
        with suppress(OSError):  # Some file systems have no locks at all.
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                print("Waiting for another set-up to finish.", file=sys.stderr)
                fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _install_base(build: str) -> None:
    print(f"Installing into {VENV}. This takes a few minutes, once.", file=sys.stderr)
    if build == "default" and sys.platform == "linux" and not shutil.which("nvidia-smi"):
        print(
            "No NVIDIA driver is here, but torch's usual build brings about 3 GB of CUDA libraries. If no GPU will "
            "use this clone, press Ctrl-C and run: ./reproduce setup --torch cpu",
            file=sys.stderr,
        )
    index = build if "://" in build else f"{TORCH_INDEX}/{build}"
    # Only torch itself comes from there. What it needs comes with the lock, from the usual index.
    torch = ["--no-deps", *([build] if build.endswith(".whl") else [_torch_pin(), "--index-url", index])]
    if build != "default" and _stamp(LOCK).exists() and PYTHON.exists():  # A slip must not cost a working venv.
        _run(f"looking for torch ({build})", *PIP, "--dry-run", "--ignore-installed", *torch)
    python = Path(sys.executable).resolve()  # This may be the venv's own link to it.
    shutil.rmtree(VENV, ignore_errors=True)
    _run("making the environment", python, "-m", "venv", VENV)
    if build != "default":
        _run(f"installing torch ({build})", *PIP, *torch)
    TORCH_BUILD.write_text(build)
    _run("installing the packages", *PIP, "-r", LOCK)
    _run("installing vmflearn", *PIP, "--no-deps", "--no-build-isolation", "--editable", ROOT)


def _install_cluster() -> None:
    _run("installing the cluster plugins", *PIP, "--no-deps", "--force-reinstall", "-r", CLUSTER)


def _fetch_minilm() -> None:
    """It says itself what it does, and nothing if the model is there. Set-up succeeds also without the hub."""
    command = [str(PYTHON), "-P", "-m", "vmflearn.engine.minilm"]
    subprocess.call(command, env=os.environ | {"HF_HUB_DISABLE_PROGRESS_BARS": "1"})


def _run(task: str, *command: str | Path) -> None:
    """Run a command, showing the time and its latest line. The rest of its output is shown only if it fails."""
    is_live, started = sys.stderr.isatty(), time.monotonic()
    print(f"  {task}", end="" if is_live else "\n", file=sys.stderr, flush=True)
    with tempfile.NamedTemporaryFile() as log, subprocess.Popen(command, stdout=log, stderr=log) as process:
        while process.poll() is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5 if is_live else SECONDS_BETWEEN_LOG_LINES)
            lines = Path(log.name).read_text(errors="replace").strip().splitlines() or [""]
            status = f"  {task}, {time.monotonic() - started:.0f} s" + f": {lines[-1].strip()}" * (
                process.poll() is None
            )
            status = status[: shutil.get_terminal_size().columns - 1]
            if is_live or process.returncode is None:
                print(f"\r\033[K{status}" if is_live else f"{status}\n", end="", file=sys.stderr, flush=True)
        print(end="\n" if is_live else "", file=sys.stderr)
        if process.returncode:
            print(*Path(log.name).read_text(errors="replace").splitlines()[-20:], sep="\n", file=sys.stderr)
            sys.exit(f"Set-up failed while {task}. Mend the cause above, and run the same command again.")
