"""The paper's own download rules, against a loopback hub."""

import hashlib

import loopback_hub
import pandas as pd
import pytest
import yaml
from helpers import ROOT, vmflearn

from vmflearn.configuration import defaults, read_yaml
from vmflearn.embedding.hub import require_unchanged
from vmflearn.storage import formats

DATA, MODEL = defaults()["text"]["data"], defaults()["text"]["model"]
PINS = defaults()["hub"]
WEIGHTS = b"not really weights" * 1000


@pytest.fixture
def hub(tmp_path):
    data, model = tmp_path / "served/data", tmp_path / "served/model"
    (data / "data").mkdir(parents=True)
    model.mkdir()
    labels = [label for label, count in enumerate(PINS[DATA]["class_counts"], 1) for _ in range(count)]
    table = pd.DataFrame({"condition_label": labels, "medical_abstract": "A made-up abstract."})
    table = table.sample(frac=1, random_state=0, ignore_index=True)
    for name, part in zip(PINS[DATA]["files"], (table[:11550], table[11550:]), strict=True):
        part.to_parquet(data / name)
    for name, content in {"config.json": b"{}", "model.safetensors": WEIGHTS, "pytorch_model.bin": b"a pickle"}.items():
        (model / name).write_bytes(content)
    with loopback_hub.serve({DATA: data, MODEL: model}, tmp_path / "home") as server:
        yield server


def fetch(folder, hub, *options, checksum=None, ok=True):
    pins = {MODEL: {"sha256": {"model.safetensors": checksum}}} if checksum else {}
    (folder / "run.yaml").write_text(yaml.safe_dump({"experiments": ["text"], "hub": pins}))
    return vmflearn("run", "run.yaml", *options, cwd=folder, env=hub.env, ok=ok)


def test_a_truncated_download_is_reported_and_the_next_run_recovers(tmp_path, hub):
    checksum = hashlib.sha256(WEIGHTS).hexdigest()
    hub.truncated.add("model.safetensors")
    assert f"Cannot download {MODEL}" in fetch(tmp_path, hub, "download", checksum=checksum, ok=False).splitlines()[-1]
    hub.truncated.clear()
    fetch(tmp_path, hub, "download", "results/run/work/text/documents.npz", checksum=checksum)
    assert [path.read_bytes() for path in tmp_path.glob(".cache/hub/*/model.safetensors")] == [WEIGHTS]
    assert not any("pytorch_model.bin" in request for request in hub.requests)
    assert any(PINS[MODEL]["revision"] in request for request in hub.requests)
    labels = formats.load(tmp_path / "results/run/work/text/documents.npz")["labels"]
    assert (len(labels), labels[0]) == (14438, "neoplasms")

    (part,) = tmp_path.glob(".cache/hub/*/data/test-*.parquet")
    part.write_bytes(b"damaged later")
    with pytest.raises(ValueError, match="has changed since it was downloaded"):
        require_unchanged(part.parents[1] / ".verified.json")
    fetch(tmp_path, hub, "download", checksum=checksum)
    assert part.read_bytes().startswith(b"PAR1")


def test_quick_reads_the_test_file_and_leaves_nothing_for_paper_to_download(tmp_path, hub):
    pins = {MODEL: {"sha256": {"model.safetensors": hashlib.sha256(WEIGHTS).hexdigest()}}}
    quick = read_yaml(ROOT / "workflow/presets/quick.yaml") | {"experiments": ["text"], "hub": pins}
    (tmp_path / "quick.yaml").write_text(yaml.safe_dump(quick))
    vmflearn("run", "quick.yaml", "download", cwd=tmp_path, env=hub.env)
    vmflearn("run", "quick.yaml", "--until", "read_documents", cwd=tmp_path, env=hub.env)
    documents = tmp_path / "results/quick/work/text/documents.npz"
    assert len(formats.load(documents)["labels"]) == quick["text"]["train_size"] + quick["text"]["test_size"] == 2888

    n_requests = len(hub.requests)
    fetch(tmp_path, hub, "results/run/work/text/documents.npz", checksum=hashlib.sha256(WEIGHTS).hexdigest())
    assert len(hub.requests) == n_requests
    refusal = vmflearn("run", "quick.yaml", "--config", "text.part=dev", cwd=tmp_path, env=hub.env, ok=False)
    assert "no file of TimSchopf/medical_abstracts starts with 'dev'" in refusal


def test_a_wrong_checksum_names_the_file_both_sums_and_the_setting(tmp_path, hub):
    message = fetch(tmp_path, hub, "download", ok=False).splitlines()[-1]
    for part in (hashlib.sha256(WEIGHTS).hexdigest(), PINS[MODEL]["sha256"]["model.safetensors"]):
        assert part in message
    assert f"hub.{MODEL}.sha256.model.safetensors" in message
    assert not any(tmp_path.glob(".cache/hub/*/model.safetensors"))


def test_without_a_network_the_simulations_are_still_drawn(tmp_path):
    small = {"simulations": read_yaml(ROOT / "workflow/presets/tiny.yaml")["simulations"]}
    (tmp_path / "offline.yaml").write_text(yaml.safe_dump(small))
    output = vmflearn("run", "offline.yaml", cwd=tmp_path, ok=False)
    assert "Traceback" not in output
    ending = "\n".join(output.splitlines()[-4:])
    for setting in ("text.data", "text.model (or --model)", "images.data", "images.model (or --model)"):
        assert f"set {setting} to the local copy" in ending
    assert sorted(path.name[:7] for path in tmp_path.glob("results/offline/figures/*.png")) == [
        f"figure{n}" for n in "1234"
    ]
