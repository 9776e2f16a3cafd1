"""From the name of a model to a folder that is known to hold it."""

import re
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import Any

from vmflearn.configuration import defaults
from vmflearn.embedding import hub
from vmflearn.embedding.languages import latin_share, why_not_english
from vmflearn.embedding.store import prepare_cache
from vmflearn.errors import UserError
from vmflearn.storage.files import checksums, read_json

MODEL_KINDS = {"text": "sentences", "images": "images"}  # what the model of each section of the settings embeds
HUB_ID = re.compile(r"\w[\w.-]*/\w[\w.-]*")

ENGLISH = {"although", "whether", "throughout"}
LEAST_LATIN_SHARE = 0.9  # An English vocabulary also has a few letters of other scripts.

MINILM = "sentence-transformers/all-MiniLM-L6-v2"
MULTILINGUAL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"


@dataclass(frozen=True)
class Model:
    name: str
    folder: str
    pin: dict[str, Any] = field(default_factory=dict)  # its entry under `hub` in the settings
    download: hub.Download | None = None  # what fills the folder, for a model from the hub
    content: str = ""  # a hash of a user's folder, by which a run notices a change

    @property
    def manifest(self) -> Path | None:
        return Path(self.folder, hub.MANIFEST) if self.download else None

    @property
    def place(self) -> str:
        """What finds it again from any working folder: its hub id, or its whole path."""
        return self.name if self.download or self.pin else str(Path(self.folder).resolve())

    def checksums(self, cache: Path) -> dict[str, str]:
        """Of the files that define the model, compared with its pins and with its download's manifest."""
        folder = Path(self.folder)
        found = {
            name: checksum
            for name, checksum in checksums(folder, cache / "checksums").items()
            if any(fnmatch(name, pattern) for pattern in hub.MODEL_FILES)
        }

        if self.manifest:
            hub.require_unchanged(self.manifest, found)
        for name, expected in self.pin.get("sha256", {}).items():
            if expected and found.get(name) != expected:
                raise UserError(
                    f"{folder / name} has SHA-256 {found.get(name)}, not {expected}. Run ./reproduce setup; "
                    f"if the file has really changed, set hub.{self.name}.sha256.{name}."
                )
        if not any(name.endswith(".safetensors") for name in found):
            raise UserError(f"{folder} has no .safetensors weights. {hub.TO_SAFETENSORS}.")
        return found


def require_weights(folder: Path, missing: Collection[str], config: Any) -> None:
    """transformers would fill missing weights with random numbers and carry on."""
    if not missing:
        return
    remedy = "Fetch it again."
    if getattr(config, "auto_map", None):
        remedy = "It needs code of its own, which vmflearn never runs: embed with that, and give the vectors."
    raise UserError(f"{folder} lacks {len(missing)} weights, such as {min(missing)}. {remedy}")


def model_that_suits(texts: Sequence[str], language: str | None) -> str:
    """The default for users' texts: a small model that knows their languages."""
    return MULTILINGUAL if why_not_english(texts, language) else MINILM


def find_model(name: str, kind: str, setting: str, cache: Path, pins: Mapping[str, hub.Pin]) -> Model:
    """`name` is a folder or a hub id, for a model of this `kind` of input. Nothing is downloaded yet.

    An error of the download will advise to change the `setting`.
    """
    path = Path(name).expanduser()
    pin = dict(pins.get(name, {}))
    if name == MINILM and not path.exists() and (copy := installed_copy(pin["revision"])):
        return Model(MINILM, str(copy), pin)

    if path.is_dir():
        return Model(path.resolve().name, str(path))
    if path.exists() or not HUB_ID.fullmatch(name):
        raise UserError(f"{name} is neither a folder nor a hub id (owner/name).")

    download = hub.Download.pinned(name, pin, setting, model_kind=kind)
    return Model(name, str(download.folder_in(cache)), pin, download)


def download_from_hub(manifest: Path, download: hub.Download) -> None:
    """A model that cannot work is refused before its weights come."""
    check = None
    if download.model_kind == "images":
        check = partial(_require_image_model, name=download.repository)
    elif download.model_kind == "sentences":
        check = partial(_require_text_model, name=download.repository)
    hub.download_and_verify(manifest, download, check)


def fetch_if_absent(download: hub.Download | None, cache: Path) -> None:
    if download is None:
        return
    manifest = download.folder_in(cache) / hub.MANIFEST
    if not manifest.exists():
        prepare_cache(cache, manifest.parent.parent)
        download_from_hub(manifest, download)


def _require_image_model(folder: Path, name: str) -> None:
    if read_json(folder / "config.json").get("model_type") != "vit":  # Importing transformers takes seconds.
        from vmflearn.embedding.images import read_description

        read_description(folder, name)


def _require_text_model(folder: Path, name: str) -> None:
    has_text = any(folder.glob("tokenizer*.json")) or (folder / "modules.json").is_file()
    if (folder / "preprocessor_config.json").is_file() and not has_text:
        raise UserError(f"{name} has no tokenizer, so it cannot embed texts. Choose a sentence-transformers model.")


def knows_only_english(folder: Path) -> bool:
    """Whether the vocabulary has English words and few letters that are not Latin. A multilingual one has many."""
    tokens = _tokens(folder)
    return set(tokens) >= ENGLISH and latin_share(tokens) > LEAST_LATIN_SHARE


def _tokens(folder: Path) -> list[str]:
    from tokenizers import Tokenizer

    files = sorted(folder.rglob("tokenizer.json"))
    if not files:
        return [token for file in folder.rglob("vocab.txt") for token in file.read_text("utf-8", "replace").split()]

    tokenizer = Tokenizer.from_file(str(files[0]))
    # Decoded, because a vocabulary of bytes spells every script in Latin letters.
    tokens = tokenizer.decode_batch([[number] for number in range(tokenizer.get_vocab_size())])
    return [token.strip() for token in tokens]


def installed_copy(revision: str) -> Path | None:
    """The copy of MiniLM that set-up puts into the environment, so that the demo needs no network."""
    folder = _minilm_folder(revision)
    return folder if (folder / hub.MANIFEST).is_file() else None


def install_minilm() -> None:
    """Fetch the pinned revision, unless an undamaged copy is there. Without the hub, all but MiniLM still works."""
    pin = defaults()["hub"][MINILM]
    manifest = _minilm_folder(pin["revision"]) / hub.MANIFEST
    try:
        hub.require_unchanged(manifest)
    except (UserError, FileNotFoundError):
        print("  fetching MiniLM", file=sys.stderr)
        try:
            hub.download_and_verify(manifest, hub.Download.pinned(MINILM, pin, "text.model"))
        except UserError as error:
            print(f"{error} A run that needs MiniLM will try again, and so will ./reproduce setup.", file=sys.stderr)


def _minilm_folder(revision: str) -> Path:
    return Path(sys.prefix, "share", "vmflearn", f"all-MiniLM-L6-v2-{revision[:12]}")


if __name__ == "__main__":
    install_minilm()
