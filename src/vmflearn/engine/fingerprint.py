"""A hash of the code that a step really uses. Snakemake alone does not follow imports."""

import ast
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from vmflearn.storage.files import digest, sha256

SOURCE = Path(__file__).resolve().parents[2]

# Import names of the packages whose upgrade can change a result, and the names that they install under.
PACKAGES = {
    "gensim": ["gensim"],
    "kmedoids": ["kmedoids"],
    "matplotlib": ["matplotlib"],
    "numpy": ["numpy"],
    "ot": ["pot"],
    "pandas": ["pandas"],
    "PIL": ["pillow"],
    "scipy": ["scipy"],
    "sentence_transformers": ["sentence-transformers"],
    "sentencex": ["sentencex"],
    "sklearn": ["scikit-learn"],
    "Stemmer": ["pystemmer"],
    "torch": ["torch"],
    "transformers": ["transformers"],
    "umap": ["umap-learn"],
    "xgboost": ["xgboost", "xgboost-cpu"],
}


def code_and_packages(*modules: str) -> str:
    """Hash these modules, all of ours that they import, and the versions of the numerical packages that they import.

    Comments and layout do not count.
    """
    reached = _reach(modules)
    code = {name: _read(name)[0] for name in reached if _path(name)}
    packages = {name.split(".")[0] for name in reached} & set(PACKAGES)
    return digest([code, {name: version(name) for name in packages}])[:16]


@cache
def version(import_name: str) -> str | None:
    for distribution in PACKAGES.get(import_name, [import_name]):
        with suppress(metadata.PackageNotFoundError):
            return metadata.version(distribution)
    return None


def _reach(modules: tuple[str, ...]) -> set[str]:
    reached, waiting = set(), list(modules)
    while waiting:
        name = waiting.pop()
        if name not in reached:
            reached.add(name)
            waiting += _read(name)[1] if _path(name) else []
    return reached


@cache
def _path(module: str) -> Path | None:
    path = SOURCE.joinpath(*module.split(".")).with_suffix(".py")
    return path if module.startswith("vmflearn.") and path.is_file() else None


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """A module's hash, which covers the templates beside it if it uses any, and the names that it imports."""
    path = _path(module)
    assert path is not None
    tree = ast.parse(path.read_bytes())
    imports = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            imports += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            node.body = node.body[1:]
    templates = sorted(path.with_name("templates").iterdir()) if "jinja2" in imports else []
    return digest([ast.unparse(tree), list(map(sha256, templates))]), imports
