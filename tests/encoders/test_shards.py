"""The check and the shards, in their real worker processes, on a made-up GPU."""

import errno
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from fake_gpus import NumberEncoder, read_numbers

from vmflearn.encoders.embedder import Embedder, Placement
from vmflearn.encoders.isolation import WorkerError
from vmflearn.encoders.models import Model
from vmflearn.encoders.shard_locks import lock_shard
from vmflearn.encoders.shards import ShardJob, check_model
from vmflearn.encoders.workload import EncoderSettings, Workload
from vmflearn.errors import UserError
from vmflearn.storage import formats
from vmflearn.storage.files import ChangedError
from vmflearn.storage.hub import Download
from vmflearn.storage.tally import read_tallies

KEYS = [str(number) for number in range(10)]  # The sample is 0, 3, 6 and 9.
DOWNLOAD = Download("a/b", "main", "model")


@pytest.fixture
def embedding(tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/model.safetensors").touch()
    reference = {key: [int(key), 1] for key in KEYS[::3]}
    formats.save_json(tmp_path / "check.json", {"reference": reference})

    def make(faults=None, download=None, precision="auto", **placement):
        workload = Workload("images", KEYS, partial(read_numbers, 10), partial(NumberEncoder, faults or {}))
        settings = EncoderSettings(Model("stub", tmp_path / "model", download=download), precision)
        return Embedder(workload, settings, Placement(tmp_path, **placement))

    return make


def embed(embedder, folder, keys):
    ShardJob(embedder, [list(keys)], 0).run(folder / "check.json", folder / "out.npz")
    stored = formats.load(folder / "out.npz")
    assert stored["vectors"].tolist() == [[int(key), 1] for key in keys]
    return set(zip(stored["device"], stored["precision"], strict=True))


def test_auto_falls_back_past_a_disagreement_and_a_crash_and_says_why(embedding, tmp_path):
    with pytest.warns(UserWarning, match="Fell back") as caught:
        note = check_model(
            embedding({"cuda:0 float16": "drift", "cuda:0 float32": "abort"}), tmp_path / "check.json", True
        )
    assert note == "10 new of 10; cpu (plain) in float32; least cosine 1.00000 with float32 on the CPU"
    first, second = (str(warning.message) for warning in caught)
    assert (
        "from cuda:0 (Fake) in float16 to cuda:0 (Fake) in float32: least cosine 0.98995" in first
    )  # of (3, 1) and (3, 1.5)
    assert "to cpu (plain) in float32: it crashed: Abort" in second
    assert formats.load_json(tmp_path / "check.json")["gpus"] == 0


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"precision": "float16"}, r"float16: least cosine 0\.98995.*Set embedding\.precision to auto or float32"),
        ({"asked_for_gpu": True}, r"float32: RuntimeError: CUDA error: no kernel image is available\. Free or mend"),
    ],
)
@pytest.mark.filterwarnings("ignore:Fell back")
def test_an_explicit_choice_or_a_requested_gpu_stops_and_remembers_nothing(embedding, tmp_path, asked, message):
    with pytest.raises(UserError, match=message):
        embed(embedding({"cuda:0 float16": "drift", "cuda:0 float32": "raise"}, **asked), tmp_path, KEYS)
    assert not any(tmp_path.glob("vectors/*/*"))


def test_an_overflow_outside_the_sample_is_caught_too(embedding, tmp_path):
    with pytest.warns(UserWarning, match="NaN or infinity"):
        assert embed(embedding({"cuda:0 float16": "overflow"}), tmp_path, KEYS) == {("cuda (Fake)", "float32")}
    assert read_tallies(tmp_path / "logs") == {"0": (10, 10, 10)}


def test_only_new_or_damaged_items_are_embedded(embedding, tmp_path):
    assert embed(embedding(), tmp_path, "12") == {("cuda (Fake)", "float16")}
    (first,) = tmp_path.glob("vectors/*/*.npz")
    embed(embedding(), tmp_path, "421")
    embed(embedding(), tmp_path, "24")
    first.write_bytes(b"damaged")
    with pytest.warns(UserWarning, match="damaged"):
        embed(embedding(), tmp_path, "24")
    embed(embedding(precision="bfloat16"), tmp_path, "4")
    seen = (tmp_path / "model/seen").read_text().splitlines()
    assert (seen[::2], seen[1::2]) == (["0 3 6 9"] * 4, ["1 2", "4", "2", "4"])


SHARDS = [KEYS[:3], KEYS[3:5], KEYS[5:8], KEYS[8:]]


def embed_shard(embedder, folder, shard, takes_over=True):
    ShardJob(embedder, SHARDS, shard, takes_over).run(folder / "check.json", folder / "out.npz")
    assert formats.load(folder / "out.npz")["vectors"][:, 0].tolist() == list(map(int, SHARDS[shard]))
    return (folder / "model/seen").read_text().splitlines()


def test_a_job_embeds_the_shards_that_no_other_job_holds_with_one_load_of_the_model(embedding, tmp_path):
    job, sample = embedding(), "0 3 6 9"
    with lock_shard(tmp_path, 2, wait=True):
        assert embed_shard(job, tmp_path, 1) == [sample, "3 4", "0 1 2", "8 9"]
    assert read_tallies(tmp_path / "logs") == {"0": (3, 3, 10), "1": (2, 2, 10), "3": (2, 2, 10)}
    assert len(embed_shard(job, tmp_path, 0)) == 4
    assert embed_shard(job, tmp_path, 2)[4:] == [sample, "5 6 7"]


def test_a_job_that_fell_back_leaves_the_other_shards_to_their_own_jobs(embedding, tmp_path):
    with pytest.warns(UserWarning, match="Fell back"):
        assert embed_shard(embedding({"cuda:0 float16": "raise"}), tmp_path, 1) == ["0 3 6 9", "3 4"]


def test_a_precision_that_the_check_found_too_coarse_is_not_tried_again(embedding, tmp_path):
    job = embedding({"cuda:0 float16": "drift"})
    with pytest.warns(UserWarning, match="Fell back"):
        check_model(job, tmp_path / "check.json", True)
    (tmp_path / "model/seen").unlink()
    assert embed_shard(job, tmp_path, 1) == ["0 3 6 9", "3 4", "0 1 2", "5 6 7", "8 9"]


def test_a_job_waits_for_the_one_that_is_embedding_its_shard(embedding, tmp_path):
    with ThreadPoolExecutor() as pool:
        with lock_shard(tmp_path, 1, wait=True):
            waiting = pool.submit(embed_shard, embedding(), tmp_path, 1)
            # This job keeps to its own shard, as those on a cluster do.
            assert embed_shard(embedding(), tmp_path, 1, takes_over=False) == ["0 3 6 9", "3 4"]
            assert not waiting.done()
        assert waiting.result() == ["0 3 6 9", "3 4"]


def test_without_shards_one_worker_checks_falls_back_and_embeds_only_what_is_new(embedding, tmp_path):
    embed(embedding(), tmp_path, "0123456")
    with pytest.warns(UserWarning, match="Fell back"):
        embedded = embedding({"cuda:0 float16": "raise"}).embed(["9", "1", "9"])
    assert embedded.vectors.tolist() == [[9, 1], [1, 1], [9, 1]]
    assert embedded.model["precision"] == "float16, float32"
    assert set((tmp_path / "model/seen").read_text().splitlines()[2:]) == {"7 8 9"}


def test_a_download_that_cannot_be_used_is_fetched_again(embedding, tmp_path):
    formats.save_json(manifest := tmp_path / "model/.verified.json", {"sha256": {}})
    with pytest.raises(UserError, match="Cannot use the model stub"):
        check_model(embedding({"cpu float32": "raise"}, DOWNLOAD), tmp_path / "check.json", True)
    assert not manifest.exists()


@pytest.mark.parametrize(
    ("fault", "raised", "message"),
    [
        ("memory", MemoryError, None),
        (ChangedError("a.png"), UserError, r"^a\.png changed during the run"),
        (OSError(errno.EMFILE, "Too many open files"), OSError, "open files"),
        (ImportError("libz.so is missing"), WorkerError, "libz"),
    ],
)
def test_a_fault_that_is_not_the_models_is_named_and_keeps_the_download(embedding, tmp_path, fault, raised, message):
    formats.save_json(manifest := tmp_path / "model/.verified.json", {"sha256": {}})
    with pytest.raises(raised, match=message):
        check_model(embedding({"cpu float32": fault}, DOWNLOAD), tmp_path / "check.json", True)
    assert manifest.exists()


def test_a_model_that_is_edited_before_it_is_loaded_embeds_nothing(embedding, tmp_path):
    job = embedding()
    (tmp_path / "model/model.safetensors").write_text("other weights")
    with pytest.raises(UserError, match="model changed during the run"):
        embed(job, tmp_path, KEYS)
    assert not any(tmp_path.glob("vectors/*/*"))


def test_no_lock_of_a_shard_is_left_behind(embedding, tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    monkeypatch.setattr("tempfile.tempdir", None)
    with lock_shard(tmp_path, 0, wait=True):
        assert len(list(tmp_path.glob("temporary/*.lock"))) == 1
    embed_shard(embedding(device="cpu"), tmp_path, 1)
    assert not list(tmp_path.glob("temporary/*.lock"))
