"""Snakemake as the launcher starts it: with our logger plugin, and with a way to stop it cleanly."""

import signal
import sys
from contextlib import suppress

import psutil
from snakemake.cli import main
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from vmflearn.engine import logger


def _stop(*_: object) -> None:
    """Snakemake cancels cluster jobs when interrupted, but would wait for the local ones."""
    logger.STOPPING.set()
    for job in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            job.terminate()
    raise KeyboardInterrupt


if __name__ == "__main__":
    # Ctrl-C is left to the launcher, or every job would answer it with a traceback.
    signal.signal(signal.SIGUSR1, _stop)
    # Registered here, since Snakemake would import an installed plugin for all other workflows too.
    LoggerPluginRegistry().register_plugin("snakemake_logger_plugin_vmflearn", logger)
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
