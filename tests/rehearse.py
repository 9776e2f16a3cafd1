"""A dress rehearsal of `paper`: its settings and sizes, through the real downloads, on made-up data and models.

Then one shard of each encoder at full depth, and from both, the memory and time that cluster jobs should ask for.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

import loopback_hub
import pandas as pd
import rehearsal_inputs as inputs
import transformers
import yaml
from job_resources import requests, write_requests

from vmflearn.configuration import defaults, merge
from vmflearn.paper.report import stage_costs
from vmflearn.storage.files import sha256

PAPER = defaults()
TEXT, IMAGES, PINS = PAPER["text"], PAPER["images"], PAPER["hub"]
REPOSITORIES = [TEXT["data"], TEXT["model"], IMAGES["data"], IMAGES["model"]]
FEW = {"train_size": 100, "test_size": 100, "projection_size": 100, "baselines": []}  # sizes that one shard allows
REASON = "It is a rehearsal on random words and pixels, with random one-layer models. Its numbers mean nothing."


def write_inputs(served):
    if not (served / "complete").exists():
        print("Making 14,438 abstracts, 60,000 images and the models.", file=sys.stderr)
        transformers.logging.disable_progress_bar()
        inputs.write_abstracts(served / TEXT["data"], PINS[TEXT["data"]])
        inputs.write_images(served / IMAGES["data"], PINS[IMAGES["data"]])
        for layers, text, images in ((1, TEXT["model"], IMAGES["model"]), (12, "full/mpnet", "full/vit")):
            inputs.write_sentence_model(served / text, layers)
            inputs.write_image_model(served / images, layers)
        (served / "complete").touch()


def run(folder, env, settings, *options):
    file = folder / f"{settings['name']}.yaml"
    file.write_text(yaml.safe_dump(settings))
    command = [sys.executable, "-m", "vmflearn", "run", file.name, *options]
    with subprocess.Popen(command, cwd=folder, env=os.environ | env) as process:
        try:
            process.wait()
        except KeyboardInterrupt:  # The run got it too, and says how to carry on.
            process.wait()
    if process.returncode:
        sys.exit(process.returncode)


def rehearsal_settings(served):
    """The paper's, but for the weights' checksums. The cache is its own, since it holds fakes under real names."""
    pins = {
        model: {"sha256": {"model.safetensors": sha256(served / model / "model.safetensors")}}
        for model in (TEXT["model"], IMAGES["model"])
    }
    return {"name": "rehearsal", "not_the_paper": REASON, "cache_dir": "rehearsal-cache", "hub": pins}


def one_shard_settings(served, sentence_model):
    """A shard's worth for each full model, on the CPU in float32: the slowest way that a job can go."""
    table = pd.read_parquet(served / TEXT["data"] / PINS[TEXT["data"]]["files"][0])
    table.head(sum(PINS[TEXT["data"]]["class_counts"]) // TEXT["shards"]).to_parquet(served / "shard.parquet")
    sample_size = IMAGES["sample_size"] // IMAGES["shards"]
    return {
        "name": "one-shard",
        "cache_dir": "one-shard-cache",
        "embedding": {"device": "cpu", "precision": "float32"},
        "text": {"data": str(served / "shard.parquet"), "model": str(sentence_model), "shards": 1, **FEW},
        "images": {"model": str(served / "full/vit"), "sample_size": sample_size, "shards": 1},
    }


def main():
    parser = argparse.ArgumentParser(prog="./reproduce rehearse", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("rehearsal"), help="default: rehearsal")
    parser.add_argument("--sentence-model", type=Path, help="the real mpnet, for the one shard (default: random)")
    asked = parser.parse_args()
    folder = asked.folder.resolve()
    write_inputs(served := folder / "served")
    settings = rehearsal_settings(served)
    one_shard = one_shard_settings(served, (asked.sentence_model or served / "full/mpnet").resolve())
    with loopback_hub.serve({name: served / name for name in REPOSITORIES}, folder / "hf-home") as hub:
        run(folder, hub.env, settings)
        print("One shard of each encoder at full depth:", file=sys.stderr)
        run(folder, hub.env, merge(settings, one_shard), "embeddings")
    stages = json.loads((folder / "results/rehearsal/provenance.json").read_text())["stages"]
    records = [json.loads(path.read_text()) for path in folder.glob("results/one-shard/logs/*.json")]
    full = [stage for stage in stage_costs(records) if stage["stage"].startswith("embed_")]
    print(
        pd.DataFrame(stages + [stage | {"stage": f"{stage['stage']} (full)"} for stage in full]).to_string(index=False)
    )
    needed = requests(stages) | requests(full, shards=1)
    needed["compare_scores"] = needed["fit_documents"]  # Only on the paper's data does it time the same fits.
    write_requests(folder / "resources.yaml", needed, "a rehearsal")
    print(f"The report is {folder}/results/rehearsal/report.html; {folder}/resources.yaml can replace the workflow's.")


if __name__ == "__main__":
    main()
