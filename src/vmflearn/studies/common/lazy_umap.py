"""UMAP, compiling only the code that it runs.

Numba compiles a function at import if it declares its types, and UMAP declares them for dozens that go unused here.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any
from unittest import mock


class _Deferred:
    """Stands for a compiled function, to Python and to Numba, and compiles it when either first asks."""

    def __init__(self, decorator: Callable[[Any], Any], function: Any) -> None:
        self._compile = partial(decorator, function)

    @cached_property
    def _compiled(self) -> Any:
        return self._compile()

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self._compiled(*arguments, **options)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._compiled, name)


def import_umap() -> Any:
    import numba

    njit = numba.njit

    def deferring(*given: Any, **options: Any) -> Any:
        declares_types = given and not hasattr(given[0], "__code__")
        return partial(_Deferred, njit(*given, **options)) if declares_types else njit(*given, **options)

    with mock.patch.object(numba, "njit", deferring):
        from umap import UMAP
    return UMAP
