"""Starting Snakemake, and telling the user how it ended."""

import importlib.metadata
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import cast

from vmflearn.configuration import CHECKSUMS, PIPELINE, STATE, with_defaults
from vmflearn.data.items import Items
from vmflearn.embedding.shards import save_listing
from vmflearn.embedding.store import prepare_cache
from vmflearn.errors import ERROR_PREFIX, UserError, say
from vmflearn.pipeline import ending, locks
from vmflearn.pipeline.ending import FinishedRun, Summary
from vmflearn.pipeline.fingerprint import hash_of_inputs, hash_of_results
from vmflearn.pipeline.fork_server import fork_server
from vmflearn.pipeline.machine import require_room, writable_caches
from vmflearn.pipeline.options import Options
from vmflearn.pipeline.processes import LAUNCHER, end_all_started_with, new_launcher_mark
from vmflearn.pipeline.scheduler import cancel_abandoned
from vmflearn.report.folder import clear_for_workflow, keeping_clusters
from vmflearn.settings import Settings, validate
from vmflearn.sources import Sources
from vmflearn.storage.files import digest, read_json, refuse_dangling_links, write_json, write_text

ALWAYS = [
    *("--snakefile", str(PIPELINE / "Snakefile")),
    "--rerun-incomplete",
    *("--scheduler", "greedy"),  # The default starts a solver whenever a job ends.
    # Snakemake compares larger files by time alone, and would rerun jobs after a mere touch.
    *("--max-checksum-file-size", "1GB"),
]
EMBEDDING_RULES = {
    "text": ["embed_sentences", "gather_sentence_vectors"],
    "images": ["embed_images", "gather_image_vectors"],
}
REPORT_RULE = "write_report"
SHOW_CURSOR = "\033[?25h"
SIGNAL_STATUS_BASE = 128  # Shells report an end by signal N as the status 128 + N.


def launch(settings: Settings, options: Options) -> int:
    """Run the paper's workflow, and return the exit status."""
    sources = Sources(settings, CHECKSUMS)
    results = Path("results", settings.name)
    _prepare(sources, options)
    if options.builds:
        _forget_vectors_if_store_is_gone(sources)

    inputs = hash_of_inputs(sources)
    finished = results / "work" / "finished"
    if options.is_plain and finished.is_file() and finished.read_text() == hash_of_results(inputs, results):
        _tell_up_to_date(results, settings.own_data)
        return 0

    if options.builds:
        _refuse_gpu_without_cuda(settings)
        clear_for_workflow(results)
    with keeping_clusters(results) if options.builds and settings.own_data else nullcontext():
        runs = _run_in_order(sources, options)
    if status := _tell_any_failure(runs, sources, options):
        return status

    if options.is_plain:
        write_text(finished, hash_of_results(inputs, results))
    if options.builds:
        _tell_success(runs, options, results, settings.own_data)
    return 0


def embed_by_jobs(items: Items, split_texts: list[list[str]], settings: Settings, options: Options) -> int:
    """Put the items' vectors into the store by the paper's rules, wherever the `options` send jobs."""
    study = "text" if items.texts else "images"
    language = settings.text.language
    needed = settings.model_dump(include={"cache_dir": True, "embedding": True, study: {"model", "prompt", "shards"}})
    # No run on a user's file has a dot in its name.
    own = {"name": f"{settings.name}.embedding", "experiments": [study], "own_data": True, "hub": settings.pins}
    settings = validate(with_defaults(needed, own))
    results = Path("results", settings.name)
    sources = Sources(settings, CHECKSUMS)
    _prepare(sources, options)
    if options.builds:
        _refuse_gpu_without_cuda(settings)

    work = results / "work" / study
    save_listing(work / "listing.npz", items, split_texts, language)
    (work / "vectors.npz").unlink(missing_ok=True)
    allowed = ["--allowed-rules", *EMBEDDING_RULES[study]]
    runs = [_run(settings, replace(options, snakemake=[*options.snakemake, *allowed]), str(work / "vectors.npz"))]
    if status := _tell_any_failure(runs, sources, options):
        return status
    say(ending.warnings(runs))

    # The jobs' files hold the texts, and have no further use.
    if {path.name for path in results.iterdir()} <= {"work", "logs"}:
        shutil.rmtree(results)
    return 0


def _prepare(sources: Sources, options: Options) -> None:
    refuse_dangling_links(Path("results", sources.settings.name), sources.cache, STATE)
    for name in (sources.settings.name, str(sources.cache)):
        # Snakemake puts a path with an apostrophe in double quotes, where a cluster job's shell would expand these.
        if not options.is_local and "'" in name and {"$", "`"} & set(name):
            raise UserError(f"Snakemake cannot pass {name} to a job. Choose a name without an apostrophe.")
    os.environ.update(writable_caches())
    _end_earlier_runs(options)
    if options.builds and not all(Path(path).exists() for path in sources.manifests()):
        prepare_cache(sources.cache, sources.cache / "hub")


def _forget_vectors_if_store_is_gone(sources: Sources) -> None:
    """Deleting the cache is how users ask to embed afresh."""
    if not (sources.cache / "vectors").exists():
        for setting in sources.models:
            study = setting.partition(".")[0]
            Path("results", sources.settings.name, "work", study, "vectors.npz").unlink(missing_ok=True)


def _tell_up_to_date(results: Path, own_data: bool) -> None:
    if own_data:
        say(["Nothing to be done.", *ending.outcome(results, own_data, warned=[])])
    else:
        say([f"Nothing to be done. The report is {results / 'report.html'}"])


def _tell_any_failure(runs: list[FinishedRun], sources: Sources, options: Options) -> int:
    """Returns the exit status."""
    failed = next((run for run in runs if run.status != 0), None)
    if failed is None:
        return 0
    require_room(STATE, Path("results", sources.settings.name), sources.cache)
    errors = ending.errors(failed)
    if not errors and options.shows_stages:
        errors = [f"{ERROR_PREFIX}Snakemake failed. Run again with --verbose to see why."]
    say([*ending.warnings(runs), *errors])
    return failed.status


def _tell_success(runs: list[FinishedRun], options: Options, results: Path, own_data: bool) -> None:
    rules = {job["rule"] for run in runs for job in run.jobs}
    if options.shows_stages and not rules:
        say(["Nothing to be done: no result is out of date."])

    warned = ending.warnings(runs)
    if options.is_plain or REPORT_RULE in rules:
        say(ending.outcome(results, own_data, warned))
    else:
        say(warned)


def _end_earlier_runs(options: Options) -> None:
    """No job may be submitted while an earlier one for the same output can still be in the queue."""
    if options.unlocks:
        say(cancel_abandoned(wait=True, unlock=True))
        locks.forget_owners()
    elif options.builds:
        locks.wait_for_orphans()
        if problems := cancel_abandoned(wait=True):
            say(ERROR_PREFIX + problem for problem in problems)
            raise UserError("Nothing was started. When those jobs are gone, run again; if need be with --unlock first.")
    locks.clear_stale()


def _refuse_gpu_without_cuda(settings: Settings) -> None:
    """The embedding job would say so too, but perhaps after hours in a cluster's queue."""
    device = settings.embedding.device
    asks_for_gpu = device == "cuda" or (device == "auto" and settings.embedding.gpus)
    if not asks_for_gpu:
        return
    version, _, build = importlib.metadata.version("torch").partition("+")
    if build == "cpu":
        setting = "embedding.device" if device == "cuda" else "embedding.gpus"
        raise UserError(
            f"Nothing was started: {setting} asks for a GPU, but torch is the CPU build. Replace it with "
            f"`./reproduce setup --torch default`, or outside a clone `pip install --force-reinstall torch=={version}`."
        )


def _run_in_order(sources: Sources, options: Options) -> list[FinishedRun]:
    settings = sources.settings
    if not (options.builds and options.is_whole):
        return [_run(settings, options)]

    runs = []
    if not all(Path(path).exists() for path in sources.manifests()):
        # Downloads go first: without a network the run then ends at once, with the figures that need none.
        runs.append(_run(settings, options, "download", "--keep-going"))
        if runs[0].status != 0:
            can_simulate = "simulations" in settings.experiments and runs[0].jobs
            if can_simulate and _run(settings, options, "simulations").status == 0:
                say([f"Figures 1 to 4 are in results/{settings.name}/figures/."])
            return runs

    if any(Path("results", settings.name).glob("work/*/vectors.npz")):
        # Snakemake would redo all that follows a job. If the vectors come out the same, a second start sees that.
        runs.append(_run(settings, options, "embeddings"))
        if runs[-1].status != 0:
            return runs
    return [*runs, _run(settings, options)]


def _run(settings: Settings, options: Options, *targets: str) -> FinishedRun:
    config = settings.as_dict()
    config_file = STATE / f"{digest(config)[:16]}.json"
    write_json(config_file, config)
    summary_file = STATE / f"summary-{os.urandom(8).hex()}.json"
    command = [sys.executable, "-P", "-m", "vmflearn.pipeline.run_snakemake", "--configfile", str(config_file)]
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
            say(ERROR_PREFIX + problem for problem in cancel_abandoned(wait=False))
            locks.clear_stale()
        if was_killed:
            end_all_started_with(mark)

    if was_killed and sys.stderr.isatty():
        say([SHOW_CURSOR])  # The live display had no time to do that.
    if received:
        raise KeyboardInterrupt(received[0])
    return SIGNAL_STATUS_BASE - status if was_killed else status
