"""Where the workflow is. `--help` needs this, so it imports nothing slow."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the workflow inside the package; a checkout has it at the top.
PIPELINE = _PACKAGE / "_pipeline" if (_PACKAGE / "_pipeline").is_dir() else _PACKAGE.parents[1]
REFERENCE = PIPELINE / "results" / "reference"
DEPARTURES = PIPELINE / "docs" / "departures.md"
PROFILES = PIPELINE / "workflow" / "profiles"

# The paper's settings are the defaults, and need no file.
PRESETS = {"paper": None} | {path.stem: path for path in sorted(PIPELINE.glob("workflow/presets/*.yaml"))}
STATE = Path(".snakemake", "vmflearn")  # our notes, beside Snakemake's own
CHECKSUMS = STATE / "checksums"  # of users' files, so that each is hashed once for a run and all its jobs
TARGETS = {"all", "download", "embeddings", "simulations", "text", "images"}  # the rules that only name files
