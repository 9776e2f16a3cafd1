"""A hash of the code that a step really uses. Snakemake alone does not follow imports."""

import ast
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from vmflearn.storage.files import digest, sha256

SOURCE = Path(__file__).resolve().parents[2]

# Import names of the packages whose upgrade can change a result, and the names that they install under.
PACKAGES = {
    "docx": ["python-docx"],
    "gensim": ["gensim"],
    "icu4py": ["icu4py"],
    "kmedoids": ["kmedoids"],
    "matplotlib": ["matplotlib"],
    "numpy": ["numpy"],
    "openTSNE": ["opentsne"],
    "ot": ["pot"],
    "pandas": ["pandas"],
    "PIL": ["pillow"],
    "pypdf": ["pypdf"],
    "scipy": ["scipy"],
    "sentence_transformers": ["sentence-transformers"],
    "sentencex": ["sentencex"],
    "sklearn": ["scikit-learn"],
    "Stemmer": ["pystemmer"],
    "stopwordsiso": ["stopwordsiso"],
    "torch": ["torch"],
    "transformers": ["transformers"],
    "umap": ["umap-learn"],
    "xgboost": ["xgboost", "xgboost-cpu"],
}


class ParsedModule(NamedTuple):
    code_hash: str  # It also covers the templates beside the module, if that uses any.
    imports: list[str]


def code_and_packages(*modules: str) -> str:
    """Hash these modules, all of ours that they import, and the versions of the numerical packages that they import.

    Comments and layout do not count.
    """
    reached = _reach(modules)
    code = {name: _parse(path).code_hash for name in reached if (path := _path(name))}
    packages = {name.split(".")[0] for name in reached} & set(PACKAGES)
    return digest([code, {name: version(name) for name in packages}])[:16]


@cache
def version(import_name: str) -> str | None:
    for distribution in PACKAGES.get(import_name, [import_name]):
        with suppress(metadata.PackageNotFoundError):
            return metadata.version(distribution)
    return None


def _reach(modules: tuple[str, ...]) -> set[str]:
    """These names, and all that our modules among them import, directly or not."""
    reached = set()
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if name in reached:
            continue
        reached.add(name)
        if path := _path(name):
            waiting += _parse(path).imports
    return reached


@cache
def _path(module: str) -> Path | None:
    """None unless the name is that of one of our modules."""
    path = SOURCE.joinpath(*module.split(".")).with_suffix(".py")
    return path if module.startswith("vmflearn.") and path.is_file() else None


@cache
def _parse(path: Path) -> ParsedModule:
    tree = ast.parse(path.read_bytes())
    imports = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            imports.append(node.module)
            imports += [f"{node.module}.{alias.name}" for alias in node.names]  # Each may be a module itself.
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            node.body = node.body[1:]  # A docstring does not count.

    templates = sorted(path.with_name("templates").iterdir()) if "jinja2" in imports else []
    code_hash = digest([ast.unparse(tree), [sha256(template) for template in templates]])
    return ParsedModule(code_hash, imports)
