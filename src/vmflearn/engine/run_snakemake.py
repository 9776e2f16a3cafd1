"""Snakemake as the launcher starts it: with our logger plugin, and with a way to stop it cleanly."""

import gc
import signal
import sys
from contextlib import suppress

import psutil


def main() -> None:
    gc.set_threshold(100_000)  # Imports make many objects, and hardly any garbage.
    from snakemake import cli
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    from vmflearn.engine import logger

    def stop(*_: object) -> None:
        """Snakemake cancels cluster jobs when interrupted, but would wait for the local ones."""
        logger.STOPPING.set()
        for job in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                job.terminate()
        raise KeyboardInterrupt

    # Ctrl-C is left to the launcher, or every job would answer it with a traceback.
    signal.signal(signal.SIGUSR1, stop)
    # Registered here, since Snakemake would import an installed plugin for all other workflows too.
    LoggerPluginRegistry().register_plugin("snakemake_logger_plugin_vmflearn", logger)
    try:
        cli.main()
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # Or the exit would search them all.


if __name__ == "__main__":
    main()
