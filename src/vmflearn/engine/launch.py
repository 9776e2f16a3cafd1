"""Starting Snakemake, and telling the user how it ended."""

import importlib.metadata
import os
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import cast

from vmflearn.configuration.places import PIPELINE, STATE
from vmflearn.configuration.settings import Config, defaults, merge, validate
from vmflearn.engine import earlier_clusters, ending, locks, shared_cache
from vmflearn.engine.folders import refuse_dangling_links, require_room, writable_caches
from vmflearn.engine.fork_server import fork_server
from vmflearn.engine.options import Options
from vmflearn.engine.processes import LAUNCHER, end_all_started_with, new_launcher_mark
from vmflearn.engine.scheduler.cancelling import cancel_abandoned
from vmflearn.engine.sources import Sources
from vmflearn.engine.step import ERROR_PREFIX
from vmflearn.engine.summary import FinishedRun, Summary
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
REPORT_RULE = "write_report"
SHOW_CURSOR = "\033[?25h"
SIGNAL_STATUS_BASE = 128  # Shells report an end by signal N as the status 128 + N.


def launch(overlay: Config, options: Options) -> int:
    config = validate(merge(defaults(), merge(overlay, options.settings)))
    sources = Sources(config)
    results = Path("results", config["name"])
    refuse_dangling_links(results, sources.cache, STATE)
    os.environ.update(writable_caches())
    _end_earlier_runs(options, sources.cache)

    inputs = hash_of_inputs(sources)
    finished = results / "work" / "finished"
    may_be_up_to_date = options.is_plain and finished.is_file()
    if may_be_up_to_date and finished.read_bytes() == hash_of_results(inputs, results, sources.cache).encode():
        _tell_up_to_date(results, config["own_data"])
        return 0

    if options.builds:
        _refuse_gpu_without_cuda(config)
    if options.builds and (not options.targets or {"all", "text"} & set(options.targets)):
        _require_xgboost(sources)
    guards_clusters = options.builds and config["own_data"]
    if guards_clusters:
        earlier_clusters.set_aside(results)
    runs = _run_in_order(sources, options)
    if guards_clusters:
        _say(earlier_clusters.keep_if_replaced(results))
    for run in runs:
        if run.status != 0:
            require_room(STATE, results, sources.cache)
            _tell_failure(run, runs, options)
            return run.status

    if options.is_plain:
        write_text(finished, hash_of_results(inputs, results, sources.cache))
    if options.builds:
        _tell_success(runs, options, results, config["own_data"])
    return 0


def _tell_up_to_date(results: Path, own_data: bool) -> None:
    if own_data:
        _say(["Nothing to be done.", *ending.outcome(results, own_data, warned=[])])
    else:
        _say([f"Nothing to be done. The report is {results / 'report.html'}"])


def _tell_failure(failed: FinishedRun, runs: list[FinishedRun], options: Options) -> None:
    errors = ending.errors(failed)
    if not errors and options.shows_stages:
        errors = [f"{ERROR_PREFIX}Snakemake failed. Run again with --verbose to see why."]
    _say([*ending.warnings(runs), *errors])


def _tell_success(runs: list[FinishedRun], options: Options, results: Path, own_data: bool) -> None:
    rules = {job["rule"] for run in runs for job in run.jobs}
    if options.shows_stages and not rules:
        _say(["Nothing to be done: no result is out of date."])

    warned = ending.warnings(runs)
    if options.is_plain or REPORT_RULE in rules:
        _say(ending.outcome(results, own_data, warned))
    else:
        _say(warned)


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


def _refuse_gpu_without_cuda(config: Config) -> None:
    """The embedding job would say so too, but perhaps after hours in a cluster's queue."""
    device = config["embedding"]["device"]
    asks_for_gpu = device == "cuda" or (device == "auto" and config["embedding"]["gpus"])
    if not asks_for_gpu:
        return
    version, _, build = importlib.metadata.version("torch").partition("+")
    if build == "cpu":
        setting = "embedding.device" if device == "cuda" else "embedding.gpus"
        raise UserError(
            f"Nothing was started: {setting} asks for a GPU, but torch is the CPU build. Replace it with "
            f"`./reproduce setup --torch default`, or outside a clone `pip install --force-reinstall torch=={version}`."
        )


def _require_xgboost(sources: Sources) -> None:
    """Its wheel for macOS needs a library that it does not bring, and would fail only after the embedding."""
    config = sources.config
    if "text.data" not in sources or not config["text"]["baselines"] or config["cluster"]["enabled"]:
        return
    try:
        importlib.import_module("xgboost")
    except (OSError, ValueError) as error:
        remedy = "run `brew install libomp`" if sys.platform == "darwin" else "install your system's libgomp"
        raise UserError(
            f"XGBoost cannot load, most likely for lack of OpenMP: {remedy}, "
            "or leave the baselines out with --config 'text.baselines=[]'."
        ) from error


def _run_in_order(sources: Sources, options: Options) -> list[FinishedRun]:
    config = sources.config
    settings = STATE / f"{digest(config)[:16]}.json"
    write_json(settings, config)

    builds_all = options.builds and not options.targets
    if not builds_all or all(Path(path).exists() for path in sources.manifests):
        return [_run(settings, options)]

    # Downloads go first: without a network the run then ends at once, with the figures that need none.
    download = _run(settings, options, "download", "--keep-going")
    if download.status == 0:
        return [download, _run(settings, options)]
    if "simulations" in config["experiments"] and download.jobs:
        simulations = _run(settings, options, "simulations")
        if simulations.status == 0:
            _say([f"Figures 1 to 4 are in results/{config['name']}/figures/."])
    return [download]


def _run(settings: Path, options: Options, *targets: str) -> FinishedRun:
    summary_file = STATE / f"summary-{os.urandom(8).hex()}.json"
    command = [sys.executable, "-P", "-m", "vmflearn.engine.run_snakemake", "--configfile", str(settings)]
    command += ["--logger", "vmflearn"]
    if options.shows_stages:
        command.append("--logger-vmflearn-show")
    command += ["--logger-vmflearn-summary", str(summary_file)]
    # Targets come after a flag that takes one value: one that takes a list would swallow them.
    command += [*ALWAYS, *targets, *options.snakemake]

    try:
        status = _wait_for(command, options)
        # A Snakemake that was killed has left none.
        summary = cast(Summary, read_json(summary_file)) or Summary(jobs=[], errors=[])
    finally:
        summary_file.unlink(missing_ok=True)
    return FinishedRun(status, summary["jobs"], summary["errors"])


def _wait_for(command: list[str], options: Options) -> int:
    """Ctrl-C, SIGTERM or a closed terminal asks Snakemake to stop. Another Ctrl-C kills it."""
    received: list[int] = []

    def stop(number: int, _frame: object) -> None:
        if not received:
            process.send_signal(signal.SIGUSR1)
        elif number == signal.SIGINT:
            process.kill()
        received.append(number)

    stop_signals = [signal.SIGINT, signal.SIGTERM]
    is_under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    if not is_under_nohup:
        stop_signals.append(signal.SIGHUP)
    # A scheduler must see its jobs' processes, also where one runs on this very machine.
    forks_jobs = options.builds and options.is_local and "SNAKEMAKE_PROFILE" not in os.environ
    mark = new_launcher_mark()

    with ExitStack() as cleanup:
        for number in stop_signals:
            cleanup.callback(signal.signal, number, signal.getsignal(number))
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)  # Snakemake and its jobs inherit this.

        server_variables = cleanup.enter_context(fork_server(wanted=forks_jobs))
        process = subprocess.Popen(command, env=os.environ | server_variables | {LAUNCHER: mark})
        for number in stop_signals:
            signal.signal(number, stop)
        status = process.wait()
        was_killed = status < 0

        if options.builds:
            _say(ERROR_PREFIX + problem for problem in cancel_abandoned(wait=False))
            locks.clear_stale()
        if was_killed:
            end_all_started_with(mark)

    if was_killed and sys.stderr.isatty():
        _say([SHOW_CURSOR])  # The live display had no time to do that.
    if received:
        raise KeyboardInterrupt(received[0])
    return SIGNAL_STATUS_BASE - status if was_killed else status
