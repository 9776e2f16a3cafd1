"""Starting Snakemake, and telling the user how it ended."""

import importlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from vmflearn.configuration.places import PIPELINE, STATE
from vmflearn.configuration.settings import Config, defaults, merge, validate
from vmflearn.engine import ending, locks, shared_cache
from vmflearn.engine.folders import refuse_dangling_links, writable_caches
from vmflearn.engine.fork_server import fork_server
from vmflearn.engine.options import Options
from vmflearn.engine.processes import LAUNCHER, end_all_started_with
from vmflearn.engine.scheduler.cancelling import cancel_abandoned
from vmflearn.engine.sources import Sources
from vmflearn.engine.step import ERROR_PREFIX
from vmflearn.engine.up_to_date import hash_of_inputs, hash_of_results
from vmflearn.errors import UserError
from vmflearn.storage.files import digest, read_json, write_json, write_text

ALWAYS = [
    *("--snakefile", str(PIPELINE / "Snakefile")),
    "--rerun-incomplete",
    *("--scheduler", "greedy"),  # The default starts a solver whenever a job ends.
    # Snakemake compares larger files by time alone, and would rerun jobs after a mere touch.
    *("--max-checksum-file-size", "1GB"),
]


def launch(overlay: Config, options: Options) -> int:
    config = validate(merge(defaults(), merge(overlay, options.settings)))
    sources, results = Sources(config), Path("results", config["name"])
    refuse_dangling_links(results, sources.cache, STATE)
    os.environ.update(writable_caches())
    _end_earlier_runs(options, sources.cache)
    inputs, finished, page = hash_of_inputs(sources), results / "work" / "finished", results / "report.html"
    if (
        options.is_plain
        and finished.is_file()
        and finished.read_bytes() == hash_of_results(inputs, results, sources.cache).encode()
    ):
        again = ["Nothing to be done.", *ending.outcome(results, True, [])]
        _say(again if config["own_data"] else [f"Nothing to be done. The report is {page}"])
        return 0
    if options.builds and (not options.targets or {"all", "text"} & set(options.targets)):
        _require_xgboost(sources)
    runs = _run_in_order(sources, options)
    if failures := [run for run in runs if run["status"]]:
        unexplained = f"{ERROR_PREFIX}Snakemake failed. Run again with --verbose to see why."
        _say([*ending.warnings(runs), *(ending.errors(failures[0]) or [unexplained] * options.shows_stages)])
        return int(failures[0]["status"])
    if options.is_plain:
        write_text(finished, hash_of_results(inputs, results, sources.cache))
    rules = {job["rule"] for run in runs for job in run["jobs"]} if options.builds else set()
    if options.shows_stages and not rules:
        _say(["Nothing to be done: no result is out of date."])
    warned = ending.warnings(runs) if options.builds else []
    _say(ending.outcome(results, config["own_data"], warned) if options.is_plain or "write_report" in rules else warned)
    return 0


def _say(lines: Iterable[str]) -> None:
    with suppress(OSError):  # The terminal may be gone.
        for line in lines:
            print(line, file=sys.stderr)


def _end_earlier_runs(options: Options, cache: Path) -> None:
    """No job may be submitted while an earlier one for the same output can still be in the queue."""
    if options.unlocks:
        _say(cancel_abandoned(wait=True, unlock=True))
        locks.forget_owners()
        shared_cache.forget_runs_of_this_folder(cache)
    elif options.builds:
        locks.wait_for_orphans()
        if problems := cancel_abandoned(wait=True):
            _say(ERROR_PREFIX + problem for problem in problems)
            raise UserError("Nothing was started. When those jobs are gone, run again; if need be with --unlock first.")
    locks.clear_stale()


def _require_xgboost(sources: Sources) -> None:
    """Its wheel for macOS needs a library that it does not bring, and would fail only after the embedding."""
    if "text.data" in sources and sources.config["text"]["baselines"] and not sources.config["cluster"]["enabled"]:
        try:
            importlib.import_module("xgboost")
        except (OSError, ValueError) as error:
            remedy = "run `brew install libomp`" if sys.platform == "darwin" else "install your system's libgomp"
            raise UserError(
                f"XGBoost cannot load, most likely for lack of OpenMP: {remedy}, "
                "or leave the baselines out with --config 'text.baselines=[]'."
            ) from error


def _run_in_order(sources: Sources, options: Options) -> list[ending.Summary]:
    config = sources.config
    settings = STATE / f"{digest(config)[:16]}.json"
    write_json(settings, config)
    # Downloads go first: without a network the run then ends at once, with the figures that need none.
    runs = []
    if options.builds and not options.targets and not all(Path(path).exists() for path in sources.manifests):
        runs.append(_run(settings, options, "download", "--keep-going"))
        if runs[0]["status"]:
            can_draw = "simulations" in config["experiments"] and runs[0]["jobs"]
            if can_draw and not _run(settings, options, "simulations")["status"]:
                _say([f"Figures 1 to 4 are in results/{config['name']}/figures/."])
            return runs
    return [*runs, _run(settings, options)]


def _run(settings: Path, options: Options, *targets: str) -> ending.Summary:
    summary = STATE / f"summary-{os.urandom(8).hex()}.json"
    logger = ["--logger", "vmflearn", *["--logger-vmflearn-show"] * options.shows_stages]
    command = [
        *(sys.executable, "-P", "-m", "vmflearn.engine.run_snakemake", "--configfile", str(settings)),
        *(*logger, "--logger-vmflearn-summary", str(summary)),
        # Targets come after a flag that takes one value: one that takes a list would swallow them.
        *(*ALWAYS, *targets, *options.snakemake),
    ]
    try:
        return {"status": _wait_for(command, options), "jobs": [], "errors": []} | read_json(summary)
    finally:
        summary.unlink(missing_ok=True)


def _wait_for(command: list[str], options: Options) -> int:
    """Ctrl-C, SIGTERM or a closed terminal asks Snakemake to stop. Another Ctrl-C kills it."""
    stops: list[int] = []

    def stop(number: int, _: object) -> None:
        if not stops:
            process.send_signal(signal.SIGUSR1)
        elif number == signal.SIGINT:
            process.kill()
        stops.append(number)

    is_under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    numbers, launcher = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], f"{os.getpid()} {os.urandom(8).hex()}"
    with ExitStack() as cleanup:
        for number in numbers:
            cleanup.callback(signal.signal, number, signal.getsignal(number))
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)  # Snakemake and its jobs inherit this.
        # A scheduler must see its jobs' processes, also where one runs on this very machine.
        is_local = options.is_local and "SNAKEMAKE_PROFILE" not in os.environ
        address = cleanup.enter_context(fork_server(wanted=options.builds and is_local))
        process = subprocess.Popen(command, env=os.environ | address | {LAUNCHER: launcher})
        for number in numbers[:2] if is_under_nohup else numbers:
            signal.signal(number, stop)
        status = process.wait()
        if options.builds:
            _say(ERROR_PREFIX + problem for problem in cancel_abandoned(wait=False))
            locks.clear_stale()
        if status < 0:
            end_all_started_with(launcher)
    if status < 0 and sys.stderr.isatty():
        _say(["\033[?25h"])  # The live display had no time to show the cursor again.
    if stops:
        raise KeyboardInterrupt(stops[0])
    return status if status >= 0 else 128 - status
