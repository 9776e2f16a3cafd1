"""Runs each costly step beside its baseline, and prints median ratios and peak memory.

    .venv/bin/python benchmarks/run.py [STAGE ...] [--rounds N]

Each benchmark has a process of its own, with as many threads as the pipeline gives it. Those whose inputs are
absent are skipped, and name what they need. Most read the vectors of the reference run.
"""

import argparse
import importlib
import os
import subprocess
import sys

STAGES = {
    "sentences": "embedding",
    "images": "embedding",
    "rate": "embedding",
    "int8": "embedding",
    "feeding": "embedding",
    "device": "devices",
    "verdicts": "precision",
    "wl": "numerics",
    "l2": "numerics",
    "fits": "numerics",
    "greedy": "numerics",
    "gradients": "gradients",
    "em": "clustering",
    "kmeans": "clustering",
    "streams": "clustering",
    "sorted_streams": "clustering",
    "silhouettes": "clustering",
    "maps": "maps",
    "peers": "peers",
    "probabilities": "peers",
    "levels": "peers",
    "changes": "changes",
    "two_subjects": "changes",
    "to_report": "peers",
    "many_vectors": "peers",
    "classes": "topics",
    "typicality": "topics",
    "xgboost": "baselines",
    "coverage": "intervals",
    "inference": "inference",
    "knn_scale": "numerics",
    "million": "clustering",
    "demo": "runs",
}
ON_ALL_CORES = {"to_report", "many_vectors"}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("stages", nargs="*", metavar="STAGE", help=", ".join(STAGES))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--in-process", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if unknown := set(args.stages) - set(STAGES):
        parser.error(f"no such stage: {', '.join(unknown)}")
    failed = False
    for stage in args.stages or STAGES:
        if args.in_process:
            getattr(importlib.import_module(STAGES[stage]), stage)(args.rounds)
            continue
        threads = str(os.cpu_count() if stage in ON_ALL_CORES or STAGES[stage] in {"embedding", "devices"} else 1)
        settings = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), threads)
        settings |= {"HF_HUB_OFFLINE": "1", "HF_HUB_DISABLE_PROGRESS_BARS": "1", "TRANSFORMERS_VERBOSITY": "error"}
        print(f"{stage} (threads: {threads})", flush=True)
        command = [sys.executable, __file__, stage, "--rounds", str(args.rounds), "--in-process"]
        failed |= bool(subprocess.run(command, env=os.environ | settings, check=False).returncode)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
