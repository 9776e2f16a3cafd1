import csv
import io
import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import zipfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pytest
from hypothesis import strategies as st
from PIL import Image

import vmflearn as vl

ROOT = Path(__file__).resolve().parents[1]

seeds = st.integers(0, 10**6)
dims = st.sampled_from([2, 3, 10, 128, 768, 4096])


def outside_file(name):
    """Third-party data, which the project does not carry: from VMFLEARN_TEST_DATA or inputs/."""
    path = Path(os.environ.get("VMFLEARN_TEST_DATA", ROOT / "inputs")) / name
    if not path.exists():
        pytest.skip(f"{name} is third-party data; put it in inputs/ or set VMFLEARN_TEST_DATA")
    return path


def minilm_folder():
    """The real MiniLM, as set-up fetched it from the hub."""
    from vmflearn.configuration import defaults
    from vmflearn.embedding.models import MINILM, installed_copy

    return installed_copy(defaults()["hub"][MINILM]["revision"]) or skip_without_hub("./reproduce setup fetches MiniLM")


def claim_torch(folder, version):
    """A folder for PYTHONPATH, with which the installed torch seems to have this version."""
    about = Path(folder, "claimed", f"torch-{version}.dist-info")
    about.mkdir(parents=True)
    (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: torch\nVersion: {version}\n")
    return about.parent


def skip_without_hub(reason):
    """CI can reach the hub, so there a missing model is a fault."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"This needs a model from the hub: {reason}")


def random_batch(seed, size, dim, low=0.5, high=500):
    rng = np.random.default_rng(seed)
    return vl.VonMisesFisher(rng.normal(size=(size, dim)), np.exp(rng.uniform(np.log(low), np.log(high), size)))


def on_circle(angles, concentrations=1.0):
    angles = np.atleast_1d(angles)
    return vl.VonMisesFisher(np.column_stack([np.cos(angles), np.sin(angles)]), concentrations)


def rows_with_resultant(size, rbar, dim):
    """Rows with this mean resultant length, which is all that a published example of vMF inference depends on."""
    n_pairs, n_on_the_mean = divmod(size, 2)
    cosine = (size * rbar - n_on_the_mean) / (2 * n_pairs)
    angles = np.arccos(cosine) * np.repeat([1, -1, 0], [n_pairs, n_pairs, n_on_the_mean])
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros((size, dim - 2))])


def clustered(dim=8, size=300, kappa=60, clusters=3, seed=0):
    return vl.Mixture(vl.VonMisesFisher(np.eye(dim)[:clusters], kappa)).sample_with_labels(size, seed)


def planted(sizes, dim, seed=0, noise=1.0):
    """Unit rows around random centres, with Gaussian noise of the centres' own scale, and their groups."""
    rng, labels = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    X = rng.normal(size=(len(sizes), dim))[labels] + noise * rng.normal(size=(len(labels), dim))
    return X / np.linalg.norm(X, axis=1, keepdims=True), labels


def like_embeddings(size=5000, dim=64):
    """Unit rows that spread far more along some axes than others, and some of them far more than the rest."""
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(size, dim)) / np.arange(1, dim + 1) ** 0.7
    X = np.eye(dim)[-1] + noise * rng.lognormal(-0.3, 0.3, (size, 1))
    return X / np.linalg.norm(X, axis=1, keepdims=True)


def related_bags(size, rng, dim=32):
    """Bags of 2 to 9 rows, each around a centre of its own, as the sentences of a document are."""
    centres = vl.VonMisesFisher(np.ones(dim), dim).sample(size, rng)[0]
    return [rows[: rng.integers(2, 10)] for rows in vl.VonMisesFisher(centres, 3 * dim).sample(9, rng)]


def peak_megabytes(work):
    """The most that Python and NumPy had allocated at once during `work`."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


TOPICS = {
    "=SUM(A1)": ["volcano", "glacier", "canyon", "desert", "island", "river"],
    "<script>alert(1)</script>": ["violin", "trumpet", "piano", "cello", "flute", "drum"],
    "$x_1^$ & 50% #{}": ["pasta", "curry", "salad", "bread", "soup", "cheese"],
    "NA": ["tennis", "hockey", "rugby", "rowing", "boxing", "golf"],
}


def made_up_documents(size=48):
    """(text, label) rows. The labels are ones that a spreadsheet, a browser, LaTeX or pandas would act on."""
    rng, rows = np.random.default_rng(0), []
    for label in np.resize(list(TOPICS), size).tolist():
        pairs = rng.choice(TOPICS[label], (rng.integers(2, 5), 2))
        rows.append((" ".join(f"We discussed the {a}, and later the {b}." for a, b in pairs), label))
    return rows


def write_csv(path, rows, header=("text", "label")):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def as_zip(path, files):
    path.write_bytes(zipped(files))
    return path


def as_folder(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(content)
    return path


def image_bytes(image, format="PNG", **options):
    buffer = io.BytesIO()
    image.save(buffer, format, **options)
    return buffer.getvalue()


def made_up_images(size=36):
    """(PNG bytes, class) rows: noise, tinted by class."""
    rng = np.random.default_rng(0)
    pixels = [rng.integers(0, 150, (8, 8, 3)) + 100 * np.eye(3)[row % 3] for row in range(size)]
    return [(image_bytes(Image.fromarray(values.astype(np.uint8))), row % 3) for row, values in enumerate(pixels)]


def write_image_parquet(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    records = [{"img": {"bytes": content, "path": None}, "label": label} for content, label in rows]
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(records), path)
    return path


SMALL_VIT = {"hidden_size": 24, "num_hidden_layers": 2, "num_attention_heads": 2, "intermediate_size": 48}


def write_random_vit(folder, **sizes):
    """A ViT with seeded random weights, laid out like the paper's checkpoint. With no sizes it is a small one."""
    import torch
    from transformers import ViTConfig, ViTForImageClassification

    torch.manual_seed(0)
    ViTForImageClassification(ViTConfig(**sizes or SMALL_VIT | {"initializer_range": 0.1})).save_pretrained(folder)
    settings = {"do_normalize": True, "do_resize": True, "image_mean": [0.5] * 3, "image_std": [0.5] * 3, "size": 224}
    (folder / "preprocessor_config.json").write_text(json.dumps(settings))
    return folder


def parse_page(page):
    """Its tags with their attributes, and its pieces of text."""
    tags, words = [], []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = (
        lambda tag, attributes: tags.append((tag, dict(attributes))),
        words.append,
    )
    parser.feed(page)
    return tags, words


def wait_until(condition, run=None, seconds=120):
    """Fails if that takes too long, or if the process `run` ends first."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"it did not happen within {seconds} s"
        assert run is None or run.poll() is None, run.communicate()[0]
        time.sleep(0.05)


def run_module(command, cwd, env):
    """The status of `python -m`, and all that it printed."""
    with tempfile.NamedTemporaryFile() as printed:
        command = [sys.executable, "-m", *map(str, command)]
        status = subprocess.call(command, cwd=cwd, env=os.environ | env, stdout=printed, stderr=printed, timeout=1800)
        return status, Path(printed.name).read_text()


def run_here(arguments, cwd):
    """As `run_module` for our command, but in this process."""
    from vmflearn.cli.main import main

    printed = io.StringIO()
    with chdir(cwd), redirect_stdout(printed), redirect_stderr(printed):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
    return status, printed.getvalue()


def vmflearn(*arguments, cwd, env=None, ok=True):
    """Run the command as a user would, and return all that it printed. Only Snakemake or an `env` needs a process."""
    if env is None and arguments[0] not in {"run", "images"}:
        status, output = run_here(arguments, cwd)
    else:
        status, output = run_module(["vmflearn", *arguments], cwd, env or {})
    if "Cannot download sentence-transformers/all-MiniLM-L6-v2" in output:
        minilm_folder()  # skips, if set-up could not fetch it
    assert (status == 0) == ok, output[-5000:]
    return output
