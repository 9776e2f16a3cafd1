"""Every copy of the paper's data gives one sample. Small made-up sets take the place of the paper's."""

import io
import tarfile

import numpy as np
import pandas as pd
import pytest
from helpers import as_folder, as_zip, image_bytes, made_up_documents, outside_file, write_csv, write_image_parquet
from PIL import Image

from vmflearn.configuration import defaults, with_defaults
from vmflearn.data.files import DataSource
from vmflearn.data.images import ImageSample
from vmflearn.paper import origin
from vmflearn.paper.inputs import read_documents, read_images
from vmflearn.paper.origin import PaperData
from vmflearn.paper.text.experiment import load_bags
from vmflearn.sampling import shuffled
from vmflearn.settings import validate
from vmflearn.storage import formats

NAMES = {"1": "zebra", "2": "yak", "3": "ant"}  # Names and numbers sort differently.
TEXT_PAPER = PaperData([8, 12, 10], NAMES)
TEXTS = [text for text, _ in made_up_documents(24)]
# As in the corpus, some texts stand under two labels.
ROWS = list(zip([*TEXTS, *TEXTS[:6]], np.repeat(list(NAMES), TEXT_PAPER.class_counts).tolist(), strict=True))

CLASSES = {"0": "ship", "1": "cat", "2": "frog"}
IMAGE_PAPER = PaperData([8, 8, 8], CLASSES)
IMAGES = [(np.random.default_rng(row).integers(0, 256, (32, 32, 3), np.uint8), row % 3) for row in range(24)]


def mixed(rows, seed):
    return [rows[at] for at in np.random.default_rng(seed).permutation(len(rows))]


def corpus_of(folder, *paths, paper=TEXT_PAPER, given=None):
    data = DataSource("copy", list(map(str, paths)))
    sizes = {"train_size": 10, "test_size": 10, "projection_size": 10, "baselines": []}
    text = validate(with_defaults({"text": sizes})).text
    outputs = {"vectors": folder / "vectors.npz"} if given else {"listing": folder / "listing.npz"}
    read_documents(folder / "documents.npz", data, given, {}, {}, "en", paper, text, 0, **outputs)
    corpus = formats.load(folder / "documents.npz")
    corpus.meta["data"] = formats.load(*outputs.values()).meta["data"]
    return corpus


def content(corpus):
    return (
        corpus.meta["texts"],
        corpus["labels"].tolist(),
        corpus["groups"].tolist(),
        corpus.meta["data"]["rows_digest"],
    )


def test_shuffled_and_repacked_texts_give_one_corpus(tmp_path):
    expected = content(corpus_of(tmp_path, write_csv(tmp_path / "a.csv", ROWS)))
    assert sorted(zip(*expected[:2], strict=True)) == sorted((text, NAMES[label]) for text, label in ROWS)
    table = pd.DataFrame(mixed(ROWS, 1), columns=["text", "label"]).astype({"label": int})
    table[:20].to_parquet(tmp_path / "train.parquet")
    table[20:].to_parquet(tmp_path / "test.parquet")
    files = {f"{NAMES[label]}/{at}.txt": text.encode() for at, (text, label) in enumerate(mixed(ROWS, 2))}
    for paths in (
        [write_csv(tmp_path / "b.csv", mixed(ROWS, 0))],
        [tmp_path / "test.parquet", tmp_path / "train.parquet"],
        [as_folder(tmp_path / "folder", files)],
    ):
        assert content(corpus_of(tmp_path, *paths)) == expected


@pytest.mark.parametrize(("rows", "paper"), [(ROWS[1:], TEXT_PAPER), (ROWS, None)])
def test_other_texts_keep_their_order_and_labels(tmp_path, rows, paper):
    corpus = corpus_of(tmp_path, write_csv(tmp_path / "a.csv", rows), paper=paper)
    assert list(zip(*content(corpus)[:2], strict=True)) == rows


def test_sorted_documents_keep_their_rows_and_their_vectors(tmp_path):
    corpus, documents = corpus_of(tmp_path, write_csv(tmp_path / "a.csv", ROWS)), tmp_path / "documents.npz"
    first = corpus["rows"].min()
    assert [ROWS[row - first][0] for row in corpus["rows"]] == corpus.meta["texts"] != [text for text, _ in ROWS]

    sizes = [len(sentences) for sentences in formats.load(tmp_path / "listing.npz").meta["sentences"]]
    assert sizes == [text.count(".") for text, _ in ROWS]

    # Each given vector holds the number of its row.
    given = np.repeat([[row, 1] for row in range(len(ROWS))], sizes, axis=0)
    np.savez(tmp_path / "given.npz", vectors=given, sizes=sizes, labels=[label for _, label in ROWS])
    source = DataSource("given", [str(tmp_path / "given.npz")])
    corpus_of(tmp_path, tmp_path / "a.csv", given=source)
    bags = load_bags(tmp_path / "vectors.npz", documents)
    assert bags.sizes.tolist() == [text.count(".") for text in corpus.meta["texts"]]
    assert bags.vectors[:, 0].tolist() == np.repeat(corpus["rows"] - first, bags.sizes).tolist()


def test_the_corpus_test_file_is_known_in_any_order(tmp_path):
    pin = defaults()["hub"][defaults()["text"]["data"]]
    paper, file = PaperData(pin["class_counts"], pin["label_names"]), outside_file("medical_tc_test.csv")
    pd.read_csv(file).sample(frac=1, random_state=0).to_parquet(tmp_path / "copy.parquet")
    copies = [content(corpus_of(tmp_path, path, paper=paper)) for path in (file, tmp_path / "copy.parquet")]
    assert copies[0] == copies[1]


def image_files(rows, format="PNG", **options):
    return {
        f"{CLASSES[str(label)]}/{at:02}.{format.lower()}": image_bytes(Image.fromarray(pixels), format, **options)
        for at, (pixels, label) in enumerate(rows)
    }


def write_archive(path, rows):
    records = b"".join(bytes([label]) + pixels.transpose(2, 0, 1).tobytes() for pixels, label in rows)
    with tarfile.open(path, "w:gz") as archive:
        for name, data in {
            "data_batch_1.bin": records,
            "batches.meta.txt": "\n".join(CLASSES.values()).encode(),
        }.items():
            member = tarfile.TarInfo(f"cifar-10-batches-bin/{name}")
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return path


def write_parquet(path, rows):
    return write_image_parquet(path, [(image_bytes(Image.fromarray(pixels)), label) for pixels, label in rows])


def sample_of(path, seed=0, paper=IMAGE_PAPER, **source):
    """The pixels and the labels of the sample, in its order, and the digest of the whole."""
    listing = path.with_name("listing.npz")
    read_images(listing, DataSource("copy", [str(path)], **source), {}, {}, 10, seed, paper)
    index = formats.load(listing)
    pixels = [load().tobytes() for load in ImageSample(**index.meta["images"]).openers()]
    return pixels, index["labels"].tolist(), index.meta["data"].get("rows_digest")


def test_a_folder_an_archive_and_the_hubs_parquet_give_one_sample(tmp_path):
    expected = sample_of(folder := as_folder(tmp_path / "folder", image_files(IMAGES)))
    truth = {pixels.tobytes(): CLASSES[str(label)] for pixels, label in IMAGES}
    assert [truth[pixels] for pixels in expected[0]] == expected[1]
    assert len(set(expected[0])) == 10
    assert sample_of(as_zip(tmp_path / "a.zip", image_files(mixed(IMAGES, 0), "BMP"))) == expected
    assert sample_of(write_archive(tmp_path / "a.tar.gz", mixed(IMAGES, 1))) == expected
    assert sample_of(write_parquet(tmp_path / "a.parquet", mixed(IMAGES, 2)), **vars(IMAGE_PAPER)) == expected
    assert set(sample_of(folder, seed=1)[0]) != set(expected[0])


def test_numbered_classes_of_equal_size_are_the_papers_only_if_the_pixels_are(tmp_path, monkeypatch):
    expected = sample_of(as_folder(tmp_path / "folder", image_files(IMAGES)))
    numbered = write_parquet(tmp_path / "a.parquet", IMAGES)
    by_row = [IMAGES[row][0].tobytes() for row in sorted(shuffled(24, 10, 0, "images.sample_size")[:10])]
    assert sample_of(numbered)[0] == sample_of(numbered, paper=None)[0] == by_row
    monkeypatch.setattr(origin, "CIFAR10", expected[2])
    assert sample_of(numbered) == expected
