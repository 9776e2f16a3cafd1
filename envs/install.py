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
VENV = ROOT / ".venv"
LOCK = ROOT / "envs" / "requirements.txt"
CLUSTER = ROOT / "envs" / "cluster.txt"
PROJECT = ROOT / "pyproject.toml"
PYTHON = VENV / "bin" / "python"
PIP = [str(PYTHON), "-m", "pip", "install"]
TORCH_BUILD = ROOT / ".torch-build"  # outside the venv, so that it outlives one that is deleted
TORCH_INDEX = "https://download.pytorch.org/whl"
SECONDS_BETWEEN_LOG_LINES = 30
SECONDS_BETWEEN_REDRAWS = 0.5
LINES_SHOWN_ON_FAILURE = 20
CLEAR_LINE = "\r\033[K"
INTERRUPTED = 130  # the status by which shells report Ctrl-C


def main(arguments: list[str], is_explicit: bool = False) -> None:
    """`is_explicit` tells `./reproduce setup` from the set-up that every other command starts with."""
    parser = argparse.ArgumentParser(prog="./reproduce setup")
    parser.add_argument("extra", nargs="?", choices=["cluster"], help="also install the cluster plugins")
    parser.add_argument(
        "--torch", type=_checked_build, metavar="BUILD", help="cpu, cu126, default, an index's URL or a wheel"
    )
    options = parser.parse_args(arguments)
    build = options.torch or _last_build()

    steps = {LOCK: _install_base, PROJECT: _install_project}  # by the file whose change makes each necessary
    if options.extra:
        steps[CLUSTER] = _install_cluster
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
        sys.exit(INTERRUPTED)
    except OSError as error:
        sys.exit(f"Set-up failed: {error}")


def _checked_build(name: str) -> str:
    if name.endswith(".whl") and Path(name).is_file():
        pinned = _torch_pin().replace("==", "-")
        if not Path(name).name.startswith((f"{pinned}-", f"{pinned}+")):
            raise argparse.ArgumentTypeError(f"{name} is not {_torch_pin()}, so the lock would replace it")
        return str(Path(name).resolve())
    if not re.fullmatch(r"default|cpu|cu\d{3}|\w+://\S+", name):
        raise argparse.ArgumentTypeError(f"{name} is not cpu, a CUDA such as cu126, default, a URL or a wheel's file")
    return name


def _last_build() -> str:
    return TORCH_BUILD.read_text() if TORCH_BUILD.exists() else "default"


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
    is_other_torch = not is_update or build != _last_build()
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
    if force and (libraries := _cuda_libraries()):
        # Those of two CUDA versions have different names but the same files. The lock brings back what is needed.
        _run("removing the former torch's CUDA libraries", PYTHON, "-m", "pip", "uninstall", "--yes", *libraries)
    TORCH_BUILD.write_text(build)
    _run("installing the packages", *PIP, "-r", LOCK)


def _cuda_libraries() -> list[str]:
    names = [folder.name.partition("-")[0] for folder in VENV.glob("lib/*/site-packages/*.dist-info")]
    return [name for name in names if name.startswith(("nvidia_", "cuda_"))]


def _torch_source(build: str) -> list[str]:
    if build.endswith(".whl"):
        return [build]
    if build == "default":
        return [_torch_pin()]
    index = build if "://" in build else f"{TORCH_INDEX}/{build}"
    return [_torch_pin(), "--index-url", index]


def _install_project(_build: str) -> None:
    """This needs no network."""
    _run("installing vmflearn", *PIP, "--no-deps", "--no-build-isolation", "--editable", ROOT)


def _install_cluster(_build: str) -> None:
    _run("installing the cluster plugins", *PIP, "--no-deps", "--force-reinstall", "-r", CLUSTER)


def _fetch_minilm() -> None:
    """It says itself what it does, and nothing if the model is there. Set-up succeeds also without the hub."""
    command = [str(PYTHON), "-P", "-m", "vmflearn.encoders.minilm"]
    subprocess.call(command, env=os.environ | {"HF_HUB_DISABLE_PROGRESS_BARS": "1"})


def _run(task: str, *command: str | Path) -> None:
    """Run a command, showing the time and its latest line. The rest of its output is shown only if it fails."""
    is_live = sys.stderr.isatty()
    started = time.monotonic()
    print(f"  {task}", end="" if is_live else "\n", file=sys.stderr, flush=True)

    with tempfile.NamedTemporaryFile() as log, subprocess.Popen(command, stdout=log, stderr=log) as process:
        while process.poll() is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(SECONDS_BETWEEN_REDRAWS if is_live else SECONDS_BETWEEN_LOG_LINES)
            is_running = process.poll() is None

            status = f"  {task}, {time.monotonic() - started:.0f} s"
            if is_running:
                status += f": {_last_line(Path(log.name))}"
            status = status[: shutil.get_terminal_size().columns - 1]
            if is_live:
                print(CLEAR_LINE + status, end="", file=sys.stderr, flush=True)
            elif is_running:
                print(status, file=sys.stderr, flush=True)
        if is_live:
            print(file=sys.stderr)

        if process.returncode:
            lines = Path(log.name).read_text(errors="replace").splitlines()
            print("\n".join(lines[-LINES_SHOWN_ON_FAILURE:]), file=sys.stderr)
            sys.exit(f"Set-up failed while {task}. Mend the cause above, and run the same command again.")


def _last_line(log: Path) -> str:
    lines = log.read_text(errors="replace").strip().splitlines()
    return lines[-1].strip() if lines else ""
