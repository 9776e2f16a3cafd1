"""Knowing that a run is finished without asking Snakemake, which takes seconds just to start."""

from pathlib import Path

from vmflearn.configuration.places import DEPARTURES, PIPELINE, REFERENCE
from vmflearn.engine.fingerprint import PACKAGES, SOURCE, version
from vmflearn.engine.sources import Sources
from vmflearn.storage.files import digest, sha256


def reference_run() -> dict[str, str] | None:
    """Where the reference run is, and a hash of what other runs are compared with. A partial copy may lack it."""
    paths = [REFERENCE / name for name in ("provenance.json", "tables/claims.csv", "tables/claim_checks.csv")]
    if not all(path.is_file() for path in paths):
        return None
    return {"folder": str(REFERENCE), "content": digest([sha256(path) for path in paths])}


def hash_of_inputs(sources: Sources) -> str:
    """A hash of all that a run's results follow from. It is coarse, since on any difference Snakemake decides."""
    package = SOURCE / "vmflearn"
    code = [*package.rglob("*.py"), *package.glob("report/templates/*"), *PIPELINE.glob("workflow/rules/*.smk")]
    files = [sha256(path) for path in sorted([*code, PIPELINE / "Snakefile", PIPELINE / "config.yaml", DEPARTURES])]
    versions = [version(name) for name in PACKAGES]
    return digest([sources.config, sources.identities, files, reference_run(), versions])


def hash_of_results(inputs: str, results: Path, cache: Path) -> str:
    """A hash of `inputs` and of the results' content, so that a deleted or edited result, or cache, is noticed too."""
    patterns = ("report.html", "provenance.json", "figures/*", "tables/*", "mixtures/*", "predictors/*")
    paths = sorted(path for pattern in patterns for path in results.glob(pattern) if path.is_file())
    embeddings = sorted(map(str, cache.glob("*/*/vectors.npz")))
    return digest([inputs, {str(path): sha256(path) for path in paths}, embeddings])
