import hashlib
import io
import struct
import tarfile
import zlib

import numpy as np
import pytest
from helpers import as_folder, as_zip, image_bytes, made_up_images, write_image_parquet
from numpy.testing import assert_array_equal
from PIL import ExifTags, Image

from vmflearn.data import limits, objects
from vmflearn.data.files import DataSource, ImageCollection
from vmflearn.data.images import find_readable, list_images
from vmflearn.data.pixels import decode, read_picture
from vmflearn.errors import UserError
from vmflearn.paper.inputs import read_images
from vmflearn.storage import formats

GREY = np.arange(0, 240, 20, dtype=np.uint8).reshape(3, 4)
RGB = np.stack([GREY] * 3, axis=-1)
PNG = image_bytes(Image.fromarray(RGB))
TURN_CLOCKWISE = 6  # EXIF's orientation of an image that is stored a quarter turn anticlockwise


@pytest.mark.parametrize(
    "image",
    [
        Image.fromarray(GREY),
        Image.fromarray(RGB).quantize(),
        Image.fromarray(RGB).convert("RGBA"),
        Image.fromarray(RGB).convert("CMYK"),
        Image.fromarray(GREY.astype(np.uint16) * 257),
        Image.fromarray(GREY.astype(np.float32) / 255),
        Image.fromarray(GREY.astype(np.float32)),
        Image.fromarray(GREY.astype(np.int32)),
    ],
    ids=lambda image: image.mode,
)
def test_every_mode_gives_the_explicit_rgb_image(image):
    assert_array_equal(decode(image_bytes(image, "TIFF")), RGB)


def test_floats_a_little_above_one_are_not_darkened():
    image = decode(image_bytes(Image.fromarray(np.float32([[0.2, 1.001]])), "TIFF"))
    assert np.asarray(image)[0, :, 0].tolist() == [51, 255]


@pytest.mark.parametrize("dtype", [np.float32, np.int32])
def test_a_scan_with_negative_values_shows_its_whole_range(dtype):
    values = np.array([[-1000, -500, -50, 0, 300, 1000]], dtype)
    shades = np.asarray(decode(image_bytes(Image.fromarray(values), "TIFF")))[0, :, 0].astype(int)
    assert (np.diff(shades) > 0).all()
    assert shades[-1] - shades[0] > 240


def test_a_tiff_of_several_pages_is_skipped_and_named(tmp_path):
    page = Image.fromarray(GREY)
    files = {"a.png": PNG, "stack.tif": image_bytes(page, "TIFF", save_all=True, append_images=[page, page])}
    items = ImageCollection.of(DataSource.of(as_folder(tmp_path, files)), {}).draw()
    assert items.names.tolist() == ["a.png"]
    assert "stack.tif (it has 3 pages" in items.record["notes"][0]


@pytest.mark.parametrize(("ink", "background"), [(0, 255), (120, 255), (255, 0)])
@pytest.mark.parametrize("mode", ["RGBA", "LA", "P"])
def test_a_transparent_image_is_laid_on_a_background_that_shows_it(ink, background, mode):
    shape = np.eye(4, dtype=np.uint8)
    image = Image.fromarray(np.dstack([np.full((4, 4, 3), ink, np.uint8), 255 * shape]))
    content = image_bytes(image.quantize() if mode == "P" else image.convert(mode))
    picture = read_picture(content)
    assert_array_equal(np.asarray(picture.image)[..., 1], np.where(shape, ink, background))
    assert picture.key != hashlib.sha256(content).hexdigest()[:32], "the vector of the blank square must not be reused"


@pytest.mark.parametrize("image", [RGB, np.dstack([RGB, np.full_like(GREY, 255)]), GREY.astype(np.uint16) * 257])
def test_an_opaque_image_keeps_the_key_of_its_remembered_vector(image):
    content = image_bytes(Image.fromarray(image))
    assert read_picture(content).key == hashlib.sha256(content).hexdigest()[:32]


@pytest.mark.parametrize("depth", [10, 12, 14])
@pytest.mark.parametrize("dtype", [np.uint16, np.int32, np.float32])
def test_a_scan_is_scaled_to_the_depth_in_use_with_a_note(tmp_path, depth, dtype):
    content = image_bytes(Image.fromarray(np.rint(GREY / 255 * (2**depth - 1)).astype(dtype)), "TIFF")
    assert_array_equal(decode(content), RGB)
    images, notes = list_images([as_folder(tmp_path, {"scan.tif": content})], {})
    assert find_readable(images, [0], None, notes).keys[0] != hashlib.sha256(content).hexdigest()[:32]
    assert notes == [f"Read 1 as {depth}-bit images, which the brightest scan needs: scan.tif."]


def scan(brightest, dtype=np.uint16):
    return image_bytes(Image.fromarray(np.array([[2000, brightest]], dtype)), "TIFF")


def first_pixels(openers):
    return [int(np.asarray(open_image())[0, 0, 0]) for open_image in openers]


@pytest.mark.filterwarnings("ignore:Read")
@pytest.mark.parametrize("dtype", [np.uint16, np.int32, np.float32])
def test_scans_of_one_collection_share_a_scale_from_files_and_from_python(tmp_path, dtype):
    files = {"a.tif": scan(4000, dtype), "b.tif": scan(4200, dtype), "c.png": PNG}
    folder = as_folder(tmp_path, files)
    expected = [round(2000 / 16383 * 255)] * 2 + [0]
    sample = ImageCollection.of(DataSource("scans", [str(folder)]), {}).draw().images
    assert first_pixels(sample.openers()) == expected

    paths = [folder / name for name in files]
    for items in (paths, [Image.open(io.BytesIO(content)) for content in files.values()]):
        assert first_pixels(objects.read_objects(items).images.openers()) == expected
    assert objects.read_objects(paths).images.keys == sample.keys

    # Only the scan whose pixels differ from those that it has alone needs another vector.
    is_same = [key == read_picture(content).key for key, content in zip(sample.keys, files.values(), strict=True)]
    assert is_same == [False, True, True]
    assert objects.read_objects(paths[:1], least=sample.white_levels).images.keys == sample.keys[:1]


def test_twelve_bit_colour_is_not_left_black():
    def chunk(content):
        return struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))

    lines = b"".join(b"\0" + (line.astype(np.uint16) * 16).astype(">u2").tobytes() for line in RGB)
    chunks = b"IHDR" + struct.pack(">IIBBBBB", 4, 3, 16, 2, 0, 0, 0), b"IDAT" + zlib.compress(lines), b"IEND"
    np.testing.assert_allclose(decode(PNG[:8] + b"".join(map(chunk, chunks))), RGB.astype(int), atol=16)


def test_a_phones_photo_is_read_upright(tmp_path):
    upright = np.repeat(np.repeat(RGB, 16, axis=0), 16, axis=1)
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = TURN_CLOCKWISE
    content = image_bytes(Image.fromarray(np.rot90(upright)), "HEIF", quality=100, exif=exif.tobytes())
    (image,), _ = list_images([as_folder(tmp_path, {"IMG_1.HEIC": content})], {})
    np.testing.assert_allclose(decode(image.read()), upright.astype(int), atol=4)
    with pytest.raises(UserError):
        decode(content[:-50])


def test_exif_rotation_is_applied():
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = TURN_CLOCKWISE
    assert_array_equal(decode(image_bytes(Image.fromarray(np.rot90(RGB)), exif=exif)), RGB)


FILES = {
    "pets/cat/a.PNG": PNG,
    "pets/cat/deeper/b.png": PNG,
    "pets/dög/c.png": PNG,
    "pets/dög/broken.jpg": b"not a picture",
    "pets/dög/.hidden.png": PNG,
    "pets/dög/Thumbs.db": b"",
    "pets/dög/@eaDir/c.png/SYNOPHOTO_THUMB_M.png": PNG,
    "pets/#recycle/deleted.png": PNG,
    "pets/~$notes.docx": b"",
    "pets/notes.txt": b"",
    "__MACOSX/pets/cat/._a.PNG": b"",
}


@pytest.mark.parametrize("pack", [as_folder, as_zip])
def test_clutter_is_passed_over_and_a_broken_file_is_named(tmp_path, pack):
    source = DataSource("pets", [str(pack(tmp_path / "pets.zip", FILES))])
    read_images(tmp_path / "listing.npz", source, {}, {}, None, None, None)
    listing = formats.load(tmp_path / "listing.npz")
    assert listing["labels"].tolist() == ["cat", "cat", "dög"]
    others, broken = listing.meta["data"]["notes"]
    assert "notes.txt" in others
    assert "pets/dög/broken.jpg (not an image)" in broken


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["a.png", "b.png"], ["", ""]),
        (["x/a.png", "x/b.png"], ["", ""]),
        (["test/x/a.png", "train/y/b.png"], ["x", "y"]),
        (["test_set/test_set/x/a.png", "training_set/training_set/y/b.png"], ["x", "y"]),
        (["essai/x/a.png", "essai/y/a.png", "lot 1/x/a.png", "lot 1/y/a.png"], ["x", "y", "x", "y"]),
        (["x/test/a.png", "x/train/a.png", "y/test/a.png", "y/train/a.png"], ["x", "x", "y", "y"]),
        (["test/test/a.png", "train/x/a.png", "train/y/a.png"], ["x", "y"]),
        (["x/images/a.png", "y/images/a.png"], ["x", "y"]),
        (["bullet_train/a.png", "freight_train/a.png"], ["bullet_train", "freight_train"]),
    ],
)
def test_where_the_classes_are(tmp_path, names, labels):
    assert [image.label for image in list_images([as_folder(tmp_path, dict.fromkeys(names, PNG))], {})[0]] == labels


def test_a_guess_at_the_classes_can_be_overruled(tmp_path):
    as_folder(tmp_path, {f"{animal}/{place}/a.png": PNG for animal in ("cat", "dog") for place in ("in", "out")})
    assert "--class-level 1 makes them the classes" in list_images([tmp_path], {})[1][0]
    assert [image.label for image in list_images([tmp_path], {"class_level": 1})[0]] == ["cat", "cat", "dog", "dog"]


def test_splits_beside_other_folders_are_not_classes(tmp_path):
    as_folder(tmp_path, dict.fromkeys(["train/x/a.png", "test/x/a.png", "copy/train/x/a.png"], PNG))
    with pytest.raises(UserError, match="splits test, train beside"):
        list_images([tmp_path], {})


def test_most_images_are_never_skipped_unasked(tmp_path):
    as_folder(tmp_path, dict.fromkeys(["a.png", "b.png", "c.png", "old/a.png", "edited/a.png"], PNG))
    with pytest.raises(UserError, match=r"3 of the 5 .* --class-level 1; .* --no-labels"):
        list_images([tmp_path], {})
    assert [image.label for image in list_images([tmp_path], {"use_labels": False})[0]] == [""] * 5
    assert [image.label for image in list_images([tmp_path], {"class_level": 1})[0]] == ["edited", "old"]


def test_nothing_is_unpacked_and_a_linked_loop_ends(tmp_path):
    archive = as_zip(tmp_path / "a.zip", {"../out.png": PNG, "x/in.png": PNG})
    assert [image.read() for image in list_images([archive], {})[0]] == [PNG, PNG]
    assert list(tmp_path.iterdir()) == [archive]
    assert not (tmp_path.parent / "out.png").exists()
    folder = as_folder(tmp_path / "folder", {"a.png": PNG})
    (folder / "loop").symlink_to(folder)
    assert len(list_images([folder], {})[0]) == 1


def as_tar(path, files):
    with tarfile.open(path, "w:gz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(f"cifar-10-batches-bin/{name}")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return path


def test_cifars_binary_archive(tmp_path):
    planes = np.random.default_rng(0).integers(0, 256, (3, 32, 32), dtype=np.uint8)
    files = {"test_batch.bin": b"\x01" + planes.tobytes(), "batches.meta.txt": b"airplane\nautomobile\n"}
    (image,), _ = list_images([as_tar(tmp_path / "c.tar.gz", files)], {})
    assert image.label == "automobile"
    assert_array_equal(decode(image.read()), planes.transpose(1, 2, 0))
    with pytest.raises(UserError, match="pickle"):
        list_images([as_tar(tmp_path / "python.tar.gz", {"data_batch_1": b"\x80\x02"})], {})


def test_the_hubs_parquet(tmp_path):
    rows = made_up_images(4)
    images, _ = list_images([write_image_parquet(tmp_path / "i.parquet", rows)], {})
    assert [(image.read(), int(image.label)) for image in images] == rows


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "IMAGE_PIXELS", 11)
    with pytest.raises(UserError, match="12 pixels"):
        decode(PNG)
    monkeypatch.setattr(limits, "ARCHIVE_BYTES", 100)
    with pytest.raises(UserError, match="bytes unpacked"):
        list_images([as_zip(tmp_path / "a.zip", FILES)], {})


@pytest.mark.parametrize("content", [None, b"broken", image_bytes(Image.fromarray(GREY))])
def test_an_image_that_changes_after_it_was_drawn_is_named(tmp_path, content):
    sample = ImageCollection.of(DataSource("a", [str(as_folder(tmp_path, {"a.png": PNG}))]), {}).draw().images
    (opener,) = sample.openers()
    (tmp_path / "a.png").unlink()
    if content:
        (tmp_path / "a.png").write_bytes(content)
    with pytest.raises(UserError, match=r"a\.png changed during the run"):
        opener()
