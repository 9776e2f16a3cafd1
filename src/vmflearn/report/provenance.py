"""What a run was made from, and what each stage cost."""

import json
import platform
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NotRequired, TypedDict, cast

from vmflearn.errors import UserError
from vmflearn.storage import formats, migrations
from vmflearn.storage.formats import DataRecord, ModelRecord

# Import names of the packages whose upgrade can change a result, and the names that they install under.
PACKAGES = {
    "chardet": ["chardet"],
    "docx": ["python-docx"],
    "duckdb": ["duckdb"],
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
CHECKOUT = Path(__file__).resolve().parents[3]


class Origin(TypedDict):
    """Of one study's vectors. Only a run of the workflow says whether they are the paper's."""

    data: DataRecord
    model: ModelRecord
    caption: str
    paper_data: NotRequired[bool]
    paper_model: NotRequired[bool]


class StageCost(TypedDict):
    stage: str
    jobs: int
    seconds: float
    longest_seconds: float
    peak_mb: int


class Maker(TypedDict):
    rule: str
    function: str  # as FILE:FUNCTION, below src/vmflearn/


class Provenance(TypedDict):
    """The content of provenance.json."""

    answer: list[str]
    config: dict[str, Any]
    changed_settings: NotRequired[list[tuple[str, Any, Any]]]  # each with its key, the paper's value and this run's
    inputs: dict[str, Origin]  # by study
    environment: dict[str, str | None]
    stages: list[StageCost]
    warnings: list[str]
    files: list[str]  # relative to the run's folder
    makers: NotRequired[dict[str, Maker]]  # of the workflow's figures and tables, by their names


@cache
def version(import_name: str) -> str | None:
    for distribution in PACKAGES.get(import_name, [import_name]):
        with suppress(metadata.PackageNotFoundError):
            return metadata.version(distribution)
    return None


def versions() -> dict[str, str | None]:
    """Of Python, the system, and the packages that are installed."""
    packages = {name: version(name) for name in ("vmflearn", "snakemake", *PACKAGES) if version(name)}
    system = f"{platform.system()} {platform.machine()}"
    return {"python": platform.python_version(), "system": system, **packages}


def read_provenance(results: Path) -> Provenance | None:
    """None unless the folder has a finished run or a snapshot."""
    path = results / "provenance.json"
    if not path.is_file():
        return None
    content = formats.load_json(path)
    missing = [name for name in ("config", "inputs", "environment", "files") if name not in content]
    if missing:
        raise UserError(f"{path} is damaged: it lacks {', '.join(missing)}.")
    return cast(Provenance, migrations.upgrade_provenance(content))


def peak_megabytes() -> float:
    """Of this process, or of the largest one that it has started."""
    import resource  # Windows lacks it, and `inspect` imports this module.

    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    # macOS counts bytes, and Linux kilobytes.
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def commit() -> str | None:
    """The commit of a clone, marked "-dirty" if files were edited, or the one that pip installed from a git URL."""
    with suppress(OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        if (CHECKOUT / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(command, cwd=CHECKOUT, stderr=subprocess.DEVNULL, text=True).strip()
        source = json.loads(metadata.distribution("vmflearn").read_text("direct_url.json") or "{}")
        return source.get("vcs_info", {}).get("commit_id")
    return None
