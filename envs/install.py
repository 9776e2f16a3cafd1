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
MADE_HERE = VENV / "made-by-reproduce"  # Only a venv with this mark, or with a finished set-up, is ever changed.
TORCH_BUILD = ROOT / ".torch-build"  # outside the venv, so that the user's choice outlives one that is deleted
AUTOMATIC = "auto "  # precedes a build that was chosen for the user
TORCH_INDEX = "https://download.pytorch.org/whl"
SCHEDULERS = ("sbatch", "qsub", "bsub", "condor_submit", "oarsub")
NVIDIA_DRIVER = Path("/proc/driver/nvidia")
# What the locked torch's builds need: the driver's major version, and the card's compute capability.
DRIVER_FOR_CUDA_12 = 525
DRIVER_FOR_CUDA_13 = 580
MAXWELL = 5.0  # the oldest that cu126 runs on
TURING = 7.5  # the oldest that the default build runs on
BLACKWELL = 10.0  # the oldest that cu126 does not run on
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
        "--torch", type=_checked_build, metavar="BUILD", help="auto, cpu, cu126, default, an index's URL or a wheel"
    )
    options = parser.parse_args(arguments)

    steps = {PROJECT: _install_project}  # by the file whose change makes each necessary
    if options.extra:
        steps[CLUSTER] = _install_cluster
    if not is_explicit and _wanted_build(None) == _last_build() and all(map(_is_installed, [LOCK, *steps])):
        return

    try:
        with _alone():
            _refuse_users_venv()
            build = _wanted_build(options.torch)
            if build != _last_build() or not _is_installed(LOCK):
                _install_base(build)
                _mark_installed(LOCK)
            for file, install in steps.items():
                if not _is_installed(file):
                    install()
                    _mark_installed(file)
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
    if not re.fullmatch(r"auto|default|cpu|cu\d{3}|\w+://\S+", name):
        raise argparse.ArgumentTypeError(f"{name} is not auto, cpu, a CUDA such as cu126, default, a URL or a wheel")
    return name


def _wanted_build(asked: str | None) -> str:
    """The user's choice, now or earlier, or else the build that fits this machine."""
    if asked is not None:
        return AUTOMATIC + _fitting_build() if asked == "auto" else asked

    last = _last_build()
    if last and not last.startswith(AUTOMATIC):
        return last
    # A CUDA build stays. The machines that share a clone would otherwise replace it in turn, under running jobs.
    if last and last != AUTOMATIC + "cpu" and PYTHON.exists():
        return last
    return AUTOMATIC + _fitting_build()


def _last_build() -> str:
    return TORCH_BUILD.read_text() if TORCH_BUILD.exists() else ""


def _fitting_build() -> str:
    if sys.platform != "linux":
        return "default"
    drivers = _ask_nvidia("driver_version")
    capabilities = _ask_nvidia("compute_cap")
    is_too_old = min(drivers, default=DRIVER_FOR_CUDA_12) < DRIVER_FOR_CUDA_12
    is_too_old |= max(capabilities, default=MAXWELL) < MAXWELL
    has_driver = shutil.which("nvidia-smi") or NVIDIA_DRIVER.exists()

    if is_too_old or not has_driver:
        # The GPUs of a cluster cannot be seen from its login node.
        return "default" if any(map(shutil.which, SCHEDULERS)) else "cpu"
    has_old_driver = min(drivers, default=DRIVER_FOR_CUDA_13) < DRIVER_FOR_CUDA_13
    if max(capabilities, default=0) >= BLACKWELL:
        return "cu129" if has_old_driver else "default"
    return "cu126" if has_old_driver or min(capabilities, default=TURING) < TURING else "default"


def _ask_nvidia(field: str) -> list[float]:
    """A number for each card, or none if the driver does not answer."""
    try:
        answer = subprocess.check_output(
            ["nvidia-smi", f"--query-gpu={field}", "--format=csv,noheader"], stderr=subprocess.DEVNULL, timeout=60
        )
    except (OSError, subprocess.SubprocessError):
        return []
    return [float(number) for number in re.findall(rb"^\d+\.\d+", answer, re.MULTILINE)]


def _torch_pin() -> str:
    return next(line for line in LOCK.read_text().splitlines() if line.startswith("torch=="))


def _stamp(file: Path) -> Path:
    return VENV / f"{file.name}.done"


def _fingerprint(file: Path) -> str:
    """Changes with the file, with torch's build, and when the checkout moves: a venv holds absolute paths."""
    return hashlib.sha256(b"".join([file.read_bytes(), os.fsencode(ROOT), os.fsencode(_last_build())])).hexdigest()


def _is_installed(file: Path) -> bool:
    return PYTHON.exists() and _stamp(file).exists() and _stamp(file).read_text() == _fingerprint(file)


def _mark_installed(file: Path) -> None:
    """This comes last, so that a step is never half done."""
    _stamp(file).write_text(_fingerprint(file))


def _refuse_users_venv() -> None:
    is_ours = MADE_HERE.exists() or _stamp(LOCK).exists()
    is_empty = VENV.is_dir() and not VENV.is_symlink() and not any(VENV.iterdir())
    if os.path.lexists(VENV) and not (is_ours or is_empty):
        sys.exit(
            f"{VENV} was not made by ./reproduce, so it is left alone. Rename or remove it, and run this again.\n"
            "Or use that environment: in it, run `pip install '.[pipeline]'`, and then `vmflearn run demo`."
        )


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
    task = f"Updating {VENV}." if is_update else f"Installing into {VENV}. This takes a few minutes, once."
    print(task, file=sys.stderr)
    if is_update and _is_other(build) and build.startswith(AUTOMATIC) and _last_build() == AUTOMATIC + "cpu":
        print("A GPU may be at hand now. To keep torch's CPU build, run ./reproduce setup --torch cpu", file=sys.stderr)

    if not is_update:
        python = Path(sys.executable).resolve()  # This may be the venv's own link to it.
        shutil.rmtree(VENV, ignore_errors=True)
        VENV.mkdir(exist_ok=True)
        MADE_HERE.touch()
        _run("making the environment", python, "-m", "venv", VENV)

    build = _install_torch(build, is_update)
    if is_update and _is_other(build) and (libraries := _cuda_libraries()):
        # Those of two CUDA versions have different names but the same files. The lock brings back what is needed.
        _run("removing the former torch's CUDA libraries", PYTHON, "-m", "pip", "uninstall", "--yes", *libraries)
    TORCH_BUILD.write_text(build)
    _run("installing the packages", *PIP, "-r", LOCK)


def _is_other(build: str) -> bool:
    return build.removeprefix(AUTOMATIC) != _last_build().removeprefix(AUTOMATIC)


def _install_torch(build: str, is_update: bool) -> str:
    """Install only torch itself, and return the build that it got. What it needs comes with the lock."""
    name = build.removeprefix(AUTOMATIC)
    # pip takes any build of the pinned version as satisfying the lock, so a change of build must be forced.
    force = ["--force-reinstall"] if is_update and _is_other(build) else []
    install = [*PIP, "--no-deps", *force]
    task = f"installing torch ({name})"
    # pip may have been given a mirror or a folder that has this build.
    if re.fullmatch(r"cpu|cu\d+", name) and _run(task, *install, f"{_torch_pin()}+{name}", may_fail=True):
        return build

    can_fall_back = build.startswith(AUTOMATIC) and name != "default"
    if _run(task, *install, *_torch_source(name), may_fail=can_fall_back):
        return build
    # Many networks let only PyPI through. Its build runs on any CPU, and a run says so if it does not fit the GPU.
    print(f"  {TORCH_INDEX}/{name} could not be used, so the default build takes its place.", file=sys.stderr)
    return _install_torch(AUTOMATIC + "default", is_update)


def _torch_source(name: str) -> list[str]:
    if name.endswith(".whl"):
        return [name]
    if name == "default":
        return [_torch_pin()]
    index = name if "://" in name else f"{TORCH_INDEX}/{name}"
    return [_torch_pin(), "--index-url", index]


def _cuda_libraries() -> list[str]:
    names = [folder.name.partition("-")[0] for folder in VENV.glob("lib/*/site-packages/*.dist-info")]
    return [name for name in names if name.startswith(("nvidia_", "cuda_"))]


def _install_project() -> None:
    """This needs no network."""
    _run("installing vmflearn", *PIP, "--no-deps", "--no-build-isolation", "--editable", ROOT)


def _install_cluster() -> None:
    _run("installing the cluster plugins", *PIP, "--no-deps", "--force-reinstall", "-r", CLUSTER)


def _fetch_minilm() -> None:
    """It says itself what it does, and nothing if the model is there. Set-up succeeds also without the hub."""
    command = [str(PYTHON), "-P", "-m", "vmflearn.embedding.models"]
    subprocess.call(command, env=os.environ | {"HF_HUB_DISABLE_PROGRESS_BARS": "1"})


def _run(task: str, *command: str | Path, may_fail: bool = False) -> bool:
    """Run a command, showing the time and its latest line. Unless it `may_fail`, a failure shows more, and exits."""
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

        if process.returncode and not may_fail:
            lines = Path(log.name).read_text(errors="replace").splitlines()
            print("\n".join(lines[-LINES_SHOWN_ON_FAILURE:]), file=sys.stderr)
            sys.exit(f"Set-up failed while {task}. Mend the cause above, and run the same command again.")
    return process.returncode == 0


def _last_line(log: Path) -> str:
    lines = log.read_text(errors="replace").strip().splitlines()
    return lines[-1].strip() if lines else ""
