"""Snakemake as the launcher starts it: with our logger plugin, and with a way to stop it cleanly."""

import logging
import os
import signal
import sys
import threading
import time
from contextlib import suppress

import psutil

from vmflearn.pipeline.machine import within_cpu_quota
from vmflearn.pipeline.processes import launcher_pid
from vmflearn.pipeline.scheduler import THIS_RUN, cancel_own_jobs
from vmflearn.pipeline.step import INTERRUPTED


def main() -> None:
    from snakemake import cli
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    from vmflearn.pipeline import console

    def stop(*_: object) -> None:
        console.STOPPING.set()
        if THIS_RUN.is_recording:
            threading.Thread(target=_stop_cluster_run).start()  # This thread may be the one that is submitting.
        else:
            _end_local_jobs()  # Snakemake would wait for them.
            raise KeyboardInterrupt

    # Ctrl-C is left to the launcher, or every job would answer it with a traceback.
    signal.signal(signal.SIGUSR1, stop)
    threading.Thread(target=_stop_with_launcher, daemon=True).start()

    # Registered here, since Snakemake would import an installed plugin for all other workflows too.
    LoggerPluginRegistry().register_plugin("snakemake_logger_plugin_vmflearn", console)
    try:
        cli.main(within_cpu_quota(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _stop_with_launcher() -> None:
    while os.getppid() == launcher_pid():
        time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGUSR1)


def _stop_cluster_run() -> None:
    """Exit at once, and leave the cancelling to the launcher if it is alive.

    Snakemake's own way out would miss jobs, go on submitting, and wait for minutes for its next status check.
    """
    try:
        THIS_RUN.stop_submitting()
        _end_local_jobs()
        if os.getppid() != launcher_pid():
            cancel_own_jobs()
        logging.shutdown()
    finally:
        os._exit(INTERRUPTED)


def _end_local_jobs() -> None:
    for job in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            job.terminate()


if __name__ == "__main__":
    main()
