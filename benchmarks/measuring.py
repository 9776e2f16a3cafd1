"""Timing and memory, for all benchmarks."""

import importlib
import sys
import threading
import time
from pathlib import Path
from statistics import median
from types import SimpleNamespace

import numpy as np
import psutil

from vmflearn.configuration import defaults
from vmflearn.settings import validate
from vmflearn.sources import Sources

ROOT = Path(__file__).resolve().parents[1]


def needs(name):
    if not (ROOT / name).exists():
        print(f"  skipped: needs {name}")
        sys.exit(0)
    return ROOT / name


def needs_package(module, package):
    try:
        return importlib.import_module(module)
    except ImportError:
        print(f"  skipped: needs pip install {package}")
        sys.exit(0)


def reference_vectors(kind, run="paper.local"):
    """The file of the reference run's sentences or images."""
    study = "text" if kind == "sentences" else "images"
    return np.load(needs(f"results/{run}/work/{study}/vectors.npz"))


def cosines(a, b):
    return np.vecdot(a, b) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)


def paper_model(study):
    """Its folder, as the reference run downloaded it."""
    return needs(Sources(validate(defaults())).models[f"{study}.model"].folder)


def measure(work):
    """The result, the seconds, and the whole process's peak memory in MB meanwhile."""
    process, done = psutil.Process(), threading.Event()
    samples = [process.memory_info().rss]

    def watch():
        while not done.wait(0.02):
            samples.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    started = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - started
    done.set()
    return SimpleNamespace(result=result, seconds=seconds, peak=max(*samples, process.memory_info().rss) / 1e6)


def race(baseline, ours, rounds, baseline_share=1.0):
    """Alternate the two and return their last results. `baseline_share` is the part of the work that it does."""
    times, peaks = [], []
    for _ in range(rounds):
        first, second = measure(baseline), measure(ours)
        times.append((first.seconds / baseline_share, second.seconds))
        peaks.append((first.peak, second.peak))
    ratios = [slow / fast for slow, fast in times]
    slow, fast = (median(side) for side in zip(*times, strict=True))
    slow_peak, fast_peak = (max(side) for side in zip(*peaks, strict=True))
    print(f"  baseline {slow:.3g} s, {slow_peak:.0f} MB; vmflearn {fast:.3g} s, {fast_peak:.0f} MB")
    print(
        f"  {median(ratios):.2f} times as fast ({min(ratios):.2f} to {max(ratios):.2f} over {rounds} rounds), "
        f"or {1 / median(ratios):.3g} times the time"
    )
    return first.result, second.result
