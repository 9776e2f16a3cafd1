"""The device check and the shards, in their real worker processes, on a made-up GPU."""

import errno
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from fake_gpus import NumberEncoder, read_numbers

from vmflearn.embedding.embedder import Embedder, Workload
from vmflearn.embedding.hub import Download
from vmflearn.embedding.models import Model
from vmflearn.embedding.worker import WorkerError
from vmflearn.errors import UserError
from vmflearn.storage import formats
from vmflearn.storage.files import ChangedError

KEYS = [str(number) for number in range(10)]  # The sample is 0, 3, 6 and 9.
DOWNLOAD = Download("a/b", "main", "model")


@pytest.fixture
def embedder(tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/model.safetensors").touch()

    def make(download=None, **settings):
        if download:
            formats.save_json(download.folder_in(tmp_path) / ".verified.json", {"sha256": {}})
            formats.save_json(tmp_path / "model/.verified.json", {"sha256": {}})
        return Embedder(Model("stub", str(tmp_path / "model"), download=download), str(tmp_path), **settings)

    return make


def numbers(keys=KEYS, faults=None):
    read, load = partial(read_numbers, 10), partial(NumberEncoder, faults or {})
    return Workload("images", list(keys), [1] * len(keys), dict.fromkeys(keys, 1), read, load)


def embed(embedder, keys=KEYS, faults=None):
    """The record of how that was done."""
    bags = embedder.embed(numbers(keys, faults))
    assert bags.vectors.tolist() == [[int(key), 1] for key in keys]
    return bags.model


def seen(folder):
    return (folder / "model/seen").read_text().splitlines()


def test_auto_falls_back_past_a_disagreement_and_a_crash_and_says_why(embedder):
    with pytest.warns(UserWarning, match="Fell back") as caught:
        record = embed(embedder(), faults={"cuda:0 float16": "drift", "cuda:0 float32": "abort"})
    assert (record["device"], record["precision"], record["agreement"]) == ("cpu (plain)", "float32", pytest.approx(1))
    first, second = (str(warning.message) for warning in caught)
    # That is the cosine of (3, 1) and (3, 1.5).
    assert "from cuda:0 (Fake) in float16 to cuda:0 (Fake) in float32: least cosine 0.98995" in first
    assert "to cpu (plain) in float32: it crashed: Abort" in second


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"precision": "float16"}, r"float16: least cosine 0\.98995.*Set embedding\.precision to auto or float32"),
        ({"asked_for_gpu": True}, r"float32: RuntimeError: CUDA error: no kernel image is available\. Free or mend"),
    ],
)
@pytest.mark.filterwarnings("ignore:Fell back")
def test_an_explicit_choice_or_a_requested_gpu_stops_and_remembers_nothing(embedder, tmp_path, asked, message):
    with pytest.raises(UserError, match=message):
        embed(embedder(**asked), faults={"cuda:0 float16": "drift", "cuda:0 float32": "raise"})
    assert not any(tmp_path.glob("vectors/*/*"))


def test_an_overflow_outside_the_sample_is_caught_too(embedder):
    with pytest.warns(UserWarning, match="NaN or infinity"):
        record = embed(embedder(), faults={"cuda:0 float16": "overflow"})
    assert (record["device"], record["precision"]) == ("cuda (Fake)", "float32")


def test_only_new_or_damaged_items_are_embedded(embedder, tmp_path):
    assert embed(embedder(), "12")["precision"] == "float16"
    (first,) = tmp_path.glob("vectors/*/*.npz")
    embed(embedder(), "421")
    embed(embedder(), "24")
    first.write_bytes(b"damaged")
    with pytest.warns(UserWarning, match="damaged"):
        embed(embedder(), "24")
    embed(embedder(precision="bfloat16"), "4")
    # Each time, the sample goes to the CPU and to the GPU first.
    assert seen(tmp_path)[2::3] == ["1 2", "4", "2", "4"]


def test_a_job_embeds_its_shards_with_one_load_of_the_model_and_counts_them(embedder, tmp_path):
    shards = numbers().shards(4)
    assert shards == [KEYS[:3], KEYS[3:5], KEYS[5:8], KEYS[8:]]
    counts = []
    embedder().fill_store(numbers(), shards[1::2], counts.append)
    assert (seen(tmp_path), counts) == (["3 4 8 9", "3 4 8 9", "3 4", "8 9"], [2, 4])


def test_vectors_of_two_precisions_are_joined_and_the_record_names_both(embedder, tmp_path):
    embed(embedder(), "0123456")
    with pytest.warns(UserWarning, match="Fell back"):
        assert embed(embedder(), "919", {"cuda:0 float16": "raise"})["precision"] == "float16, float32"
    assert set(seen(tmp_path)[3:]) == {"9"}


def test_a_download_that_cannot_be_used_is_fetched_again(embedder, tmp_path):
    with pytest.raises(UserError, match="Cannot use the model stub"):
        embed(embedder(DOWNLOAD), faults={"cpu float32": "raise"})
    assert not (tmp_path / "model/.verified.json").exists()


@pytest.mark.parametrize(
    ("fault", "raised", "message"),
    [
        ("memory", MemoryError, None),
        (ChangedError("a.png"), UserError, r"^a\.png changed during the run"),
        (OSError(errno.EMFILE, "Too many open files"), OSError, "open files"),
        (ImportError("libz.so is missing"), WorkerError, "libz"),
    ],
)
def test_a_fault_that_is_not_the_models_is_named_and_keeps_the_download(embedder, tmp_path, fault, raised, message):
    with pytest.raises(raised, match=message):
        embed(embedder(DOWNLOAD), faults={"cpu float32": fault})
    assert (tmp_path / "model/.verified.json").exists()


def test_a_model_that_is_edited_before_it_is_loaded_embeds_nothing(embedder, tmp_path):
    planned = embedder()
    planned.store("images")
    (tmp_path / "model/model.safetensors").write_text("other weights")
    with pytest.raises(UserError, match="model changed during the run"):
        embed(planned)
    assert not any(tmp_path.glob("vectors/*/*"))


def test_a_cache_that_cannot_be_written_is_named_before_anything_is_embedded(embedder, tmp_path):
    (tmp_path / "vectors").touch()  # Not even root can make a folder in a file.
    with pytest.raises(UserError, match=r"Cannot write to the cache.*set cache_dir"):
        embed(embedder())
    assert not (tmp_path / "model/seen").exists()


def test_two_runs_can_fill_one_store_at_once(embedder):
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda keys: embed(embedder(), keys), [KEYS, KEYS[:7]]))
    assert embedder().unknown("images", KEYS) == []
