"""What the process behind warm.py does once, so that its forks need not."""

import gc
import importlib
import os
import sys
from contextlib import suppress

import warm

from vmflearn.engine import fingerprint

LIBRARIES = [
    *("snakemake.cli", "snakemake_executor_plugin_slurm", "jsonschema", "rich.live", "huggingface_hub.hf_api"),
    *("matplotlib.figure", "matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf"),
    *("gensim.models", "numba", "sklearn.linear_model", "sklearn.manifold", "torch", "xgboost"),
]

gc.set_threshold(1_000_000)
if sys.platform == "linux":  # macOS's libraries do not survive a fork.
    for library in [*LIBRARIES, *os.environ["ALSO_PRELOAD"].split()]:
        with suppress(ImportError):  # The cluster's plugin may be absent.
            importlib.import_module(library)
    sys.modules["snakemake.cli"].get_argument_parser()  # That finds its plugins.
    for path in fingerprint.SOURCE.glob("vmflearn/**/*.py"):
        found = fingerprint._read(".".join(path.relative_to(fingerprint.SOURCE).with_suffix("").parts))
        if "jinja2" not in found[1]:  # Then templates count too.
            warm.FINGERPRINTS[path.read_bytes()] = found
gc.freeze()
gc.set_threshold(100_000)
