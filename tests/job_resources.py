"""Writes workflow/resources.yaml from the job times of the reference run: `python tests/job_resources.py`."""

import json
import math
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DEFAULT = [1000, 10]
HEADER = """\
# What a cluster job asks for at its first try: [megabytes, minutes]. Each retry doubles both.
# Twice the memory and four times the time that {source} measured, rounded up.
# Memory has 500 MB more for the job's own Snakemake, or 2,500 MB more where torch may load CUDA, which is an unmeasured
# allowance. Embedding is sized for float32 on a CPU, which is the costliest way.
"""


def requests(stages, in_bfloat16=False, shards=16):
    """By rule, what its costliest job should ask for. Rules that fit the default are left out."""
    found = {}
    for stage in stages:
        rule, megabytes, seconds = stage["stage"], stage["peak_mb"], stage["longest_seconds"]
        # In a local run, one job embeds several shards. One shard takes at most 1.25 times their mean.
        if rule.startswith("embed_"):
            seconds = min(seconds, 1.25 * stage["seconds"] / shards)
        # float32 takes up to three times as long as bfloat16. The margin covers its third more memory.
        if rule.startswith("embed_") and in_bfloat16:
            seconds *= 3
        extra = 2500 if rule.startswith("embed_") else 500
        asked = 500 * math.ceil((2 * megabytes + extra) / 500), 10 * math.ceil(4 * seconds / 600)
        found[rule] = list(map(max, asked, found.get(rule, DEFAULT)))
    return {"default": DEFAULT} | {rule: asked for rule, asked in sorted(found.items()) if asked != DEFAULT}


def write_requests(path, asked, source):
    path.write_text("".join([HEADER.format(source=source), *(f"{rule}: {each}\n" for rule, each in asked.items())]))


def reference_requests():
    provenance = json.loads((ROOT / "results/reference/provenance.json").read_text())
    return requests(provenance["stages"], provenance["inputs"]["text"]["model"]["precision"] == "bfloat16")


if __name__ == "__main__":
    write_requests(ROOT / "workflow/resources.yaml", reference_requests(), "the reference run")
