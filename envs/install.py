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
PROJECT = ROOT / "pyproject.toml"
PYTHON = VENV / "bin" / "python"
PIP = [str(PYTHON), "-m", "pip", "install"]
TORCH_BUILD = ROOT / ".torch-build"  # outside the venv, so that it outlives one that is deleted
TORCH_INDEX = "https://download.pytorch.org/whl"
SECONDS_BETWEEN_LOG_LINES = 30


def main(arguments: list[str], is_explicit: bool = False) -> None:
    """`is_explicit` tells `./reproduce setup` from the set-up that every other command starts with."""
    parser = argparse.ArgumentParser(prog="./reproduce setup")
    parser.add_argument("extra", nargs="?", choices=["cluster"], help="also install the cluster plugins")
    parser.add_argument("--torch", type=_build, metavar="BUILD", help="cpu, cu126, default, an index's URL or a wheel")
    asked = parser.parse_args(arguments)
    build = asked.torch or (TORCH_BUILD.read_text() if TORCH_BUILD.exists() else "default")
    steps = {LOCK: _install_base, PROJECT: _install_project} | ({CLUSTER: _install_cluster} if asked.extra else {})
    if not is_explicit and all(_is_installed(file, build) for file in steps):
        return
    try:
        with _alone():
            for file, install in steps.items():
                if not _is_installed(file, build):
                    install(build)
                    _stamp(file).write_text(_fingerprint(file, build))  # Last, so that a step is never half done.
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


def _stamp(file: Path) -> Path:
    return VENV / f"{file.name}.done"


def _fingerprint(file: Path, build: str) -> str:
    """Changes with the file, and when the checkout moves: a venv holds absolute paths."""
    return hashlib.sha256(b"".join([file.read_bytes(), os.fsencode(ROOT), os.fsencode(build)])).hexdigest()


def _is_installed(file: Path, build: str) -> bool:
    return PYTHON.exists() and _stamp(file).exists() and _stamp(file).read_text() == _fingerprint(file, build)


def _can_be_updated() -> bool:
    """Whether a set-up was once finished here, in this very place."""
    return PYTHON.exists() and _stamp(LOCK).exists() and f" {VENV}\n" in (VENV / "pyvenv.cfg").read_text()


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
    """A working venv is updated in place. pip fetches everything before it removes anything, so a failure keeps it."""
    is_update = _can_be_updated()
    is_other_torch = not is_update or build != (TORCH_BUILD.read_text() if TORCH_BUILD.exists() else "default")
    task = f"Updating {VENV}." if is_update else f"Installing into {VENV}. This takes a few minutes, once."
    print(task, file=sys.stderr)
    if is_other_torch and build == "default" and sys.platform == "linux" and not shutil.which("nvidia-smi"):
        print(
            "No NVIDIA driver is here, but torch's usual build brings about 3 GB of CUDA libraries. If no GPU will "
            "use this clone, press Ctrl-C and run: ./reproduce setup --torch cpu",
            file=sys.stderr,
        )
    if not is_update:
        python = Path(sys.executable).resolve()  # This may be the venv's own link to it.
        shutil.rmtree(VENV, ignore_errors=True)
        _run("making the environment", python, "-m", "venv", VENV)
    # pip takes any build of the pinned version as satisfying the lock, so a change of build must be forced.
    force = ["--force-reinstall"] if is_update and is_other_torch else []
    if build != "default" or force:
        # Only torch itself comes from there. What it needs comes with the lock, from the usual index.
        _run(f"installing torch ({build})", *PIP, "--no-deps", *force, *_torch_source(build))
    TORCH_BUILD.write_text(build)
    _run("installing the packages", *PIP, "-r", LOCK)


def _torch_source(build: str) -> list[str]:
    if build.endswith(".whl"):
        return [build]
    index = build if "://" in build else f"{TORCH_INDEX}/{build}"
    return [_torch_pin()] if build == "default" else [_torch_pin(), "--index-url", index]


def _install_project(_: str) -> None:
    """This needs no network."""
    _run("installing vmflearn", *PIP, "--no-deps", "--no-build-isolation", "--editable", ROOT)


def _install_cluster(_: str) -> None:
    _run("installing the cluster plugins", *PIP, "--no-deps", "--force-reinstall", "-r", CLUSTER)


def _fetch_minilm() -> None:
    """It says itself what it does, and nothing if the model is there. Set-up succeeds also without the hub."""
    command = [str(PYTHON), "-P", "-m", "vmflearn.encoders.minilm"]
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
