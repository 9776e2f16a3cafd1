"""Hashes by which a run knows what has changed. Snakemake alone does not follow imports."""

import ast
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

from vmflearn.configuration import DEPARTURES, PIPELINE, REFERENCE
from vmflearn.report.folder import PRODUCTS
from vmflearn.report.provenance import PACKAGES, version, versions
from vmflearn.sources import Sources
from vmflearn.storage.files import digest, sha256

SOURCE = Path(__file__).resolve().parents[2]


# These change no result by themselves. The settings' values are tracked, and the vector store outlives an upgrade.
UNTRACKED_MODULES = {"vmflearn.errors", "vmflearn.settings", "vmflearn.configuration", "vmflearn.storage.migrations"}
UNTRACKED_PACKAGES = {"torch", "transformers", "sentence_transformers"}


class ParsedModule(NamedTuple):
    code_hash: str  # It also covers the templates beside the module, if that uses any.
    imports: list[str]


@cache
def code_and_packages(module: str) -> str:
    """Hash this module, all of ours that it imports, and the versions of the numerical packages that they import.

    Comments, layout and the wording of errors do not count.
    """
    # The job runner writes the tables that a step of the paper returns.
    reached = _reach([module, "vmflearn.storage.tables"] if module.startswith("vmflearn.paper") else [module])
    code = {name: _parse(path).code_hash for name in reached if (path := _path(name))}
    packages = {name.split(".")[0] for name in reached} & (PACKAGES.keys() - UNTRACKED_PACKAGES)
    return digest([code, {name: version(name) for name in packages}])[:16]


def _reach(modules: list[str]) -> set[str]:
    """These names, and all that our modules among them import, directly or not."""
    reached = set()
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if name in reached or name in UNTRACKED_MODULES:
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
        elif isinstance(node, ast.Raise):
            node.exc = node.cause = None

    code = ast.unparse(tree)
    templates = sorted(path.with_name("templates").iterdir()) if "with_name('templates')" in code else []
    code_hash = digest([code, [sha256(template) for template in templates]])
    return ParsedModule(code_hash, imports)


def reference_run() -> dict[str, str] | None:
    """Where the reference run is, and a hash of what other runs are compared with. A partial copy may lack it."""
    paths = [REFERENCE / name for name in ("provenance.json", "tables/claims.csv", "tables/claim_checks.csv")]
    if not all(path.is_file() for path in paths):
        return None
    return {"folder": str(REFERENCE), "content": digest([sha256(path) for path in paths])}


def hash_of_inputs(sources: Sources) -> str:
    """A hash of all that a run's results follow from. It is coarse, since on any difference Snakemake decides."""
    package = SOURCE / "vmflearn"
    code = [*package.rglob("*.py"), *package.glob("*/templates/*"), *PIPELINE.glob("workflow/rules/*.smk")]
    files = [sha256(path) for path in sorted([*code, PIPELINE / "Snakefile", PIPELINE / "config.yaml", DEPARTURES])]
    identities = {name: asdict(source) for name, source in (sources.data | sources.models).items()}
    return digest([sources.settings.as_dict(), identities, files, reference_run(), versions()])


def hash_of_results(inputs: str, results: Path) -> str:
    """A hash of `inputs` and of the results' content, so that a deleted or edited result is noticed too."""
    patterns = ("report.html", "provenance.json", "work/ending.json", *(f"{folder}/*" for folder in PRODUCTS))
    paths = sorted(path for pattern in patterns for path in results.glob(pattern) if path.is_file())
    embeddings = sorted(map(str, results.glob("work/*/vectors.npz")))
    return digest([inputs, {str(path): sha256(path) for path in paths}, embeddings])


def module_of(step: str) -> str:
    """Of a step that is named as FILE:FUNCTION."""
    return "vmflearn." + step.partition(".py:")[0].replace("/", ".")
