"""Whole runs, beside the first release's."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
from measuring import ROOT, first_release_folder, needs, race

EMBEDDING = ["check_sentence_model", "embed_sentences"]


def _first_run(code, *arguments, remembered=False):
    """As after installation: in an empty folder, with nothing compiled by Numba and no list of fonts.

    Returns each stage's job time, and the checks of the claims.
    """
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "inputs").symlink_to(ROOT / "inputs")
        if remembered and (ROOT / ".cache/vectors").is_dir():
            shutil.copytree(ROOT / ".cache/vectors", f"{folder}/.cache/vectors")
        env = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
        env |= {"PYTHONPATH": f"{code}/src", "NUMBA_CACHE_DIR": f"{folder}/numba", "MPLCONFIGDIR": f"{folder}/fonts"}
        command = [sys.executable, "-P", "-m", "vmflearn", "run", *arguments]
        run = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)
        assert run.returncode == 0, run.stderr
        (results,) = Path(folder, "results").glob("[!.]*")
        stages = json.loads((results / "provenance.json").read_bytes())["stages"]
        seconds = pd.Series({each["stage"]: each["seconds"] for each in stages})
        return seconds, pd.read_csv(results / "tables/claim_checks.csv")


def demo(rounds):
    with first_release_folder() as release:
        race(partial(_first_run, release, "demo"), partial(_first_run, ROOT, "demo"), rounds)


def reference(_):
    """Job time apart from embedding. Our run comes before and after the release's, so that a drift in speed cancels.

    The release's snapshot was made in float32, so its run here also shows what this machine's precision changes.
    """
    needs("inputs/cifar10_efficientnet.npz")
    with first_release_folder() as release:
        snapshot = pd.read_csv(f"{release}/results/reference/tables/claim_checks.csv")
        runs = [_first_run(code, "reference", remembered=True) for code in (ROOT, release, ROOT)]
    (before, _), (released, checks), (after, _) = runs
    times = pd.DataFrame({"before": before, "release": released, "after": after}).drop(EMBEDDING, errors="ignore")
    print(times.sort_values("release", ascending=False).head(12).to_string())
    before, released, after = times.sum()
    ratio = 2 * released / (before + after)
    print(f"  the release {released:.0f} s; now {before:.0f} s and {after:.0f} s: {ratio:.2f} times as fast")
    both = snapshot.merge(checks, on=["id", "measure"], suffixes=(" in float32", "")).query("id in ['C7', 'C8']")
    print(both[["measure", "effect in float32", "effect", "outcome in float32", "outcome"]].to_string())
