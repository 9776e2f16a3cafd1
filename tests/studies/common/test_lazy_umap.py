import os
import subprocess
import sys

SCRIPT = """
import numpy as np
from vmflearn.studies.common.lazy_umap import import_umap

import_umap()
from umap import layouts, utils

deferred = [each for each in vars(layouts).values() if type(each).__name__ == "_Deferred"]
assert len(deferred) > 3 and not any("_compiled" in vars(each) for each in deferred)
# This calls another deferred function, and lies below 1 only if that keeps its declared 32 bits.
state = np.array([2**40, 2**41, 2**42])
assert all(0 <= utils.tau_rand(state) <= 1 for _ in range(100))
assert "_compiled" in vars(utils.tau_rand_int)
"""


def test_nothing_is_compiled_at_import_and_declared_types_still_hold(tmp_path):
    env = os.environ | {"NUMBA_DISABLE_JIT": "0", "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", SCRIPT], env=env, check=True)
