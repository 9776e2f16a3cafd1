"""Starting Snakemake, and telling the user how it ended."""

import fcntl
import importlib.util
import json
import re
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from vmflearn.cli.config import PIPELINE, Config, defaults, merge, parse_value, read_yaml, validate
from vmflearn.cli.sources import Sources
from vmflearn.cli.stamp import causes, stamp
from vmflearn.cli.step import ERROR_PREFIX, log_folders
from vmflearn.data.errors import UserError
from vmflearn.data.files import digest, write_text

STATE = Path(".snakemake", "vmflearn")
PROFILES = PIPELINE / "workflow" / "profiles"
ALWAYS = [
    *("--snakefile", str(PIPELINE / "Snakefile")),
    "--rerun-incomplete",
    # Snakemake compares larger files by time alone, and would rerun jobs after a mere touch.
    *("--max-checksum-file-size", "1GB"),
]


def read_overlay(name: str) -> Config:
    """The settings of a preset or of a file. A run is named after its file unless it says otherwise."""
    if name == "paper":
        return {}
    preset = PIPELINE / "workflow" / "presets" / f"{name}.yaml"
    path = preset if name in {"demo", "reference", "tiny"} else Path(name)
    if not path.is_file():
        raise UserError(f"{name} is not demo, paper, reference, tiny or a settings file.")
    return {"name": path.stem} | read_yaml(path)


def launch(overlay: Config, options: Sequence[str]) -> int:
    options, overrides = _take_config(options)
    config = validate(merge(defaults(), merge(overlay, overrides)))
    sources, results, started = Sources(config), Path("results", config["name"]), time.time()
    cause, finished, page = causes(sources), results / "work" / "finished", results / "report.html"
    # Any option but a number of cores may ask for something else than the whole run.
    is_plain = re.fullmatch(r"((--cores|-c)[ =]?(\d+|all))?", " ".join(options))
    if is_plain and finished.is_file() and finished.read_bytes() == stamp(cause, results).encode():
        print(f"Nothing to be done. The report is {page}", file=sys.stderr)
        return 0
    if status := _run_snakemake(sources, _with_profile_or_cores(options)):
        _repeat_errors(log_folders(results, sources.cache), started)
    elif is_plain or (page.exists() and page.stat().st_mtime >= started):
        if is_plain:
            write_text(finished, stamp(cause, results))
        print(f"The report is {page}", file=sys.stderr)
    return status


def _run_snakemake(sources: Sources, options: list[str]) -> int:
    config = sources.config
    settings = STATE / f"{digest(config)[:16]}.json"
    write_text(settings, json.dumps(config))
    snakemake = [sys.executable, "-P", "-m", "snakemake", "--configfile", str(settings), *ALWAYS]
    with _session(snakemake) as held:

        def run(*targets: str) -> int:
            # Targets come after a flag that takes one value: one that takes a list would swallow them.
            return _wait_for([*snakemake, *targets, *options], held)

        # Downloads go first: without a network the run then ends at once, with the figures that need none.
        must_download = not all(Path(manifest).exists() for manifest in sources.manifests)
        if must_download and _builds_everything(options) and (status := run("download", "--keep-going")):
            if "simulations" in config["experiments"] and not run("simulations"):
                print(f"Figures 1 to 4 are in results/{config['name']}/figures/.", file=sys.stderr)
            return status
        return run()


def _take_config(options: Sequence[str]) -> tuple[list[str], Config]:
    """Take `--config a.b=value ...` out of the options, so that it is checked like any other setting."""
    rest: list[str] = []
    overrides: Config = {}
    taking = False
    for option in options:
        if option.startswith("--configfile"):
            raise UserError("Give the settings file in place of demo or paper, not with --configfile.")
        if option in {"--config", "-C"}:
            taking = True
        elif (taking and "=" in option and not option.startswith("-")) or option.startswith("--config="):
            key, _, text = option.removeprefix("--config=").partition("=")
            value = parse_value(text)
            for part in reversed(key.split(".")):
                value = {part: value}
            overrides = merge(overrides, value)
        else:
            taking = False
            rest.append(option)
    return rest, overrides


def _with_profile_or_cores(options: list[str]) -> list[str]:
    """Point `--profile slurm` at the shipped profile. A local run gets every core unless told otherwise."""
    options = [
        part for option in options for part in (option.split("=", 1) if option.startswith("--profile=") else [option])
    ]
    if "--profile" in options[:-1]:
        at = options.index("--profile") + 1
        if options[at] in {"slurm", "generic"}:
            if not importlib.util.find_spec("snakemake_executor_plugin_slurm"):
                raise UserError("Cluster profiles need the cluster extra: pip install '.[pipeline,cluster]'")
            options[at] = str(PROFILES / options[at])
    limits = ("--profile", "--executor", "-e", "--cores", "-c", "--jobs", "-j")
    return options if any(option.startswith(limits) for option in options) else [*options, "--cores", "all"]


def _builds_everything(options: list[str]) -> bool:
    from snakemake.cli import get_argument_parser

    asked = get_argument_parser().parse_args(options)
    looks_only = any(
        getattr(asked, name) for name in ("dryrun", "dag", "rulegraph", "lint", "report", "summary", "unlock")
    )
    return not asked.targets and not looks_only and not any(option.startswith("--list") for option in options)


@contextmanager
def _session(snakemake: list[str]) -> Iterator[int]:
    """Clear the lock that a killed run left, but never one whose Snakemake is still alive.

    Each run holds a shared lock, which its Snakemake inherits and which the system frees when both are gone.
    """
    marker = STATE / f"running-{time.time_ns()}"
    with (STATE / "lock").open("a") as lock:
        with suppress(OSError):  # Another run is alive, or the file system has no locks.
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if stale := list(STATE.glob("running-*")):
                subprocess.run([*snakemake, "--unlock", "--quiet", "all"], check=False)
            for old in stale:
                old.unlink()
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_SH)
        marker.touch()
        yield lock.fileno()
        # Snakemake may itself have been killed, in which case its lock is still there.
        if not any(Path(".snakemake", "locks").glob("*")):
            marker.unlink(missing_ok=True)


def _wait_for(command: list[str], lock: int) -> int:
    with subprocess.Popen(command, pass_fds=[lock]) as process:
        # Ctrl-C reaches Snakemake too, and it needs time to stop its jobs.
        signal.signal(signal.SIGINT, lambda *_: None)
        signal.signal(signal.SIGTERM, lambda *_: process.terminate())
        return abs(process.wait())


def _repeat_errors(folders: list[Path], since: float) -> None:
    """End on the causes, which Snakemake's own messages have pushed off the screen."""
    logs = [log for folder in folders for log in folder.glob("*.log") if log.stat().st_mtime >= since]
    lines = [line for log in logs for line in log.read_text(errors="replace").splitlines()]
    for line in dict.fromkeys(line for line in lines if line.startswith(ERROR_PREFIX)):
        print(line, file=sys.stderr)
