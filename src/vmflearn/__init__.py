"""Von Mises-Fisher distributions in any dimension, with a Wasserstein-like geometry.

The names in `__all__`, which __init__.pyi lists, are the public interface. Modules are private and may change.
The examples in their docstrings assume `import numpy as np` and `import vmflearn as vl`.
"""

import lazy_loader

from vmflearn._numerics import forks as _forks  # noqa: F401  (It must be loaded before a process forks.)

__version__ = "0.2.0"

# Loaded on first use: Snakemake and `vmflearn inspect` import this package and must start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
