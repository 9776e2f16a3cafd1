"""What a path holds, going by its name and its list of files."""

from pathlib import Path

from vmflearn.data import typeset
from vmflearn.data.archives import Member, is_zip_of_files, members, tables_among
from vmflearn.errors import UserError

ARRAYS = "arrays"
IMAGES = "images"
TEXT_FILES = "text files"
TABLE = "table"

TEXT_ENDINGS = (".txt", ".md", *typeset.READERS)
IMAGE_ENDINGS = {
    *(".jpg", ".jpeg", ".jfif", ".png", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".ppm", ".pgm"),
    *(".avif", ".heic", ".heif", ".hif"),
}
# Pickles are never opened here. This is the code with which users can open them.
PICKLE_LOADERS = {
    ".pt": "torch.load(FILE).float().numpy(force=True)",
    ".pth": "torch.load(FILE).float().numpy(force=True)",
    ".pkl": "pandas.read_pickle(FILE)",
    ".pickle": "pandas.read_pickle(FILE)",
    ".joblib": "joblib.load(FILE)",
}


def kind_of(path: Path) -> str:
    if not path.exists():
        raise UserError(f"{path} does not exist.")
    ending = path.suffix.lower()
    if path.is_file() and ending in PICKLE_LOADERS:
        raise UserError(
            f"{path} is a pickle, which could run code, so it is not opened. If you trust it, convert it: "
            f"np.save('vectors.npy', {PICKLE_LOADERS[ending]}). Save a table as CSV or Parquet."
        )

    if path.is_file() and ending in {".npz", ".npy"}:
        return ARRAYS
    if path.is_file() and ending in typeset.READERS:
        return TEXT_FILES
    if path.is_dir() or is_zip_of_files(path):
        return _kind_of_collection(members(path), is_zip=path.is_file())
    if ending == ".parquet":
        from vmflearn.data.parquet import image_column

        return IMAGES if image_column(path) else TABLE
    is_tar = path.name.lower().endswith((".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz"))
    return IMAGES if is_tar or ending in IMAGE_ENDINGS else TABLE


def is_text_file(file: Member) -> bool:
    """Mail and news archives number their files, and give them no ending."""
    return file.ending in {".text", *TEXT_ENDINGS} or file.name.rpartition("/")[2].isdecimal()


def _kind_of_collection(files: list[Member], is_zip: bool) -> str:
    if is_zip and files and all(file.ending == ".npy" for file in files):
        return ARRAYS

    n_images = sum(file.ending in IMAGE_ENDINGS for file in files)
    # A single text file in a zip is a packed table.
    if is_zip and not n_images and sum(map(is_text_file, tables_among(files))) < 2:
        return TABLE

    # Images may each come with a text file, so texts must be well in the majority.
    n_texts = sum(map(is_text_file, files))
    return TEXT_FILES if n_texts > 2 * n_images else IMAGES
