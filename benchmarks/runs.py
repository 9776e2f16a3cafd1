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
    """Job time apart from embedding, once each.

    The release's snapshot was made in float32, so its run here also shows what this machine's precision changes.
    """
    needs("inputs/cifar10_efficientnet.npz")
    with first_release_folder() as release:
        snapshot = pd.read_csv(f"{release}/results/reference/tables/claim_checks.csv")
        (before, checks), (now, _) = (_first_run(code, "reference", remembered=True) for code in (release, ROOT))
    times = pd.DataFrame({"release": before, "now": now}).drop(EMBEDDING, errors="ignore")
    print(times.sort_values("release", ascending=False).head(12).to_string())
    before, now = times.sum()
    print(f"  the release {before:.0f} s; now {now:.0f} s: {before / now:.2f} times as fast")
    both = snapshot.merge(checks, on=["id", "measure"], suffixes=(" in float32", "")).query("id in ['C7', 'C8']")
    print(both[["measure", "effect in float32", "effect", "outcome in float32", "outcome"]].to_string())
