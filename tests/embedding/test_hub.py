"""What the hub can answer, each through the real client."""

import json
import os
import subprocess
import sys

import loopback_hub
import pytest
from helpers import run_module

WHOLE = ["config.json", "chat_template.jinja", "modules.json", "1_Pooling/config.json", "model.safetensors"]
REPOSITORIES = {
    "test/whole": [*WHOLE, "pytorch_model.bin", "onnx/config.json"],
    "test/gated": WHOLE,
    "test/pickled": ["config.json", "pytorch_model.bin"],
    "test/static": ["modules.json", "0_StaticEmbedding/model.safetensors", "0_StaticEmbedding/tokenizer.json"],
}


@pytest.fixture
def hub(tmp_path):
    for repository, names in REPOSITORIES.items():
        for name in names:
            (file := tmp_path / repository / name).parent.mkdir(parents=True, exist_ok=True)
            file.write_text(name)
    with loopback_hub.serve({name: tmp_path / name for name in REPOSITORIES}, tmp_path / "home") as server:
        server.gated.add("test/gated")
        server.folder = tmp_path / "copy"
        yield server


def download(hub, repository, revision="main", files=None, kind=None, **env):
    """The job's log. It runs in a process of its own, because the client reads its environment once."""
    settings = {"repository": repository, "revision": revision, "files": files, "sha256": {}, "setting": "text.model"}
    settings["model_kind"] = kind
    arguments = {"manifest": str(hub.folder / ".verified.json"), "download": settings}
    job = json.dumps(
        {"step": "embedding/models.py:download_from_hub", "arguments": arguments, "input": [], "output": []}
    )
    log = hub.folder.with_name("log")
    run_module(["vmflearn.pipeline.job", "download_from_hub", log, job], log.parent, hub.env | env)
    return log.read_text()


def fetched(hub):
    return set(json.loads((hub.folder / ".verified.json").read_text())["sha256"])


@pytest.mark.parametrize(
    ("asked", "cause", "remedy"),
    [
        (["test/gated"], "it is gated", "set HF_TOKEN"),
        (["test/misspelt"], "does not know it", "Check the spelling in text.model"),
        (["test/pickled"], "no .safetensors weights", "save it as safetensors"),
        (["test/whole", "v2"], "no such revision", "hub.test/whole.revision"),
        (["test/whole", "main", ["train.parquet"]], "lacks train.parquet", "Correct its files"),
    ],
)
def test_each_refusal_has_its_own_cause_and_remedy_every_time(hub, asked, cause, remedy):
    for _ in range(2):
        message = download(hub, *asked).splitlines()[-1]
        assert cause in message
        assert remedy in message
        assert "network" not in message


def test_a_token_opens_a_gated_model(hub):
    download(hub, "test/gated", HF_TOKEN=loopback_hub.TOKEN)
    assert fetched(hub) == set(WHOLE)


def test_a_static_model_needs_no_config(hub):
    download(hub, "test/static")
    assert fetched(hub) == set(REPOSITORIES["test/static"])


def fill_hf_home(hub, names):
    script = f"import huggingface_hub as h; [h.hf_hub_download('test/whole', name) for name in {names}]"
    subprocess.run([sys.executable, "-c", script], env=os.environ | hub.env, check=True)


@pytest.mark.parametrize("revision", ["main", loopback_hub.REVISION])
def test_offline_a_whole_copy_in_hf_home_is_used(hub, revision):
    fill_hf_home(hub, WHOLE)
    assert "warning" not in download(hub, "test/whole", revision, HF_HUB_OFFLINE="1")
    assert fetched(hub) == set(WHOLE)
    assert (hub.folder / "1_Pooling/config.json").read_text() == "1_Pooling/config.json"


def test_a_partial_copy_or_another_revision_is_not_taken_for_the_model(hub):
    fill_hf_home(hub, ["config.json"])
    assert "HF_HOME has no whole copy" in download(hub, "test/whole", HF_HUB_OFFLINE="1")
    fill_hf_home(hub, ["model.safetensors"])
    assert "HF_HOME has no whole copy" in download(hub, "test/whole", "b" * 40, HF_HUB_OFFLINE="1")
    assert "HF_HOME has no whole copy" in download(hub, "test/whole", kind="sentences", HF_HUB_OFFLINE="1")


@pytest.mark.parametrize("flock", ["fcntl.lockf", "refuse(errno.ENOLCK)", "refuse(errno.ENOSYS)"])
def test_downloads_work_on_nfs_with_or_without_locks(hub, tmp_path, flock):
    # Only the files of the download's folder are on NFS.
    code = f"""
import errno, fcntl, os, pathlib
def refuse(number):
    def flock(*_): raise OSError(number, "refused")
    return flock
folder = pathlib.Path({str(hub.folder)!r})
def on_nfs(file):
    return any(os.path.samestat(os.fstat(file), each.stat()) for each in folder.rglob("*.lock"))
local, nfs = fcntl.flock, {flock}
fcntl.flock = lambda file, operation: (nfs if on_nfs(file) else local)(file, operation)
"""
    (tmp_path / "sitecustomize.py").write_text(code)
    on_nfs = {"PYTHONPATH": f"{tmp_path}:{os.environ['PYTHONPATH']}"}
    if "ENOLCK" in flock:
        assert "without locks. Fetch the model into HF_HOME" in download(hub, "test/whole", **on_nfs)
        fill_hf_home(hub, WHOLE)
    download(hub, "test/whole", **on_nfs)
    assert fetched(hub) == set(WHOLE)
    (hub.folder / ".verified.json").unlink()
    download(hub, "test/whole", HF_HUB_OFFLINE="1")
    assert fetched(hub) == set(WHOLE)


@pytest.mark.parametrize("revision", ["main", loopback_hub.REVISION])
def test_offline_an_earlier_download_is_used_if_it_is_whole(hub, revision):
    download(hub, "test/whole", revision)
    (hub.folder / ".verified.json").unlink()  # as Snakemake does before it repeats the job
    download(hub, "test/whole", revision, HF_HUB_OFFLINE="1")
    assert fetched(hub) == set(WHOLE)
    (hub.folder / "1_Pooling/config.json").unlink()
    assert "Cannot download" in download(hub, "test/whole", revision, HF_HUB_OFFLINE="1")


@pytest.mark.parametrize(("status", "cause"), [(503, "is out of order (status 503)"), (429, "limits how often")])
def test_a_busy_hub_is_named(hub, status, cause):
    hub.faults += [status] * 10
    assert cause in download(hub, "test/whole").splitlines()[-1]


def test_where_xet_is_blocked_the_advice_works(hub):
    assert "Set HF_HUB_DISABLE_XET=1" in download(hub, "test/whole", HF_HUB_DISABLE_XET="0").splitlines()[-1]
    assert "/xet" in hub.requests
    download(hub, "test/whole", HF_HUB_DISABLE_XET="1")
    assert (hub.folder / "model.safetensors").read_text() == "model.safetensors"
