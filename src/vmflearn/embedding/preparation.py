"""From items to their vectors, and the record by which a fitted model prepares new items in the same way."""

import logging
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.validation import unit_rows
from vmflearn.configuration import defaults, merge, with_defaults
from vmflearn.data.items import Bags, Items, mean_directions
from vmflearn.data.options import Reading
from vmflearn.data.splitting import split_documents
from vmflearn.embedding.cleaning import cleaned, own_positions
from vmflearn.embedding.embedder import Embedder, Workload, sentence_key
from vmflearn.embedding.models import MODEL_KINDS, Model, find_model
from vmflearn.errors import UserError
from vmflearn.settings import validate
from vmflearn.storage.formats import ModelRecord, weights_of

LOG = logging.getLogger("vmflearn")
DEFAULT_CACHE = ".cache"
MOST_ROWS = 1000  # are compared, which is ample for a quantile
RARE = 0.01

SplitTexts = list[list[str]]  # the parts of each text that get a vector


def embedder_for(
    items: Items,
    model: str | PathLike[str] | Model | None,
    language: str,
    prompt: str | None,
    device: str,
    precision: str,
    cache_dir: str | PathLike[str],
) -> Embedder | None:
    """From the arguments of a public function, which are held to the rules of the settings. Vectors need none."""
    if not isinstance(model, str | PathLike | Model | None):
        raise TypeError(f"model must be a Hugging Face id or a folder, not {type(model).__name__}.")
    given = {"text": {"language": language, "prompt": prompt}, "embedding": {"device": device, "precision": precision}}
    settings = validate(with_defaults(given))
    if items.bags:
        return None
    if items.images and prompt is not None:
        raise ValueError("A prompt is for texts, but these items are images.")

    if not isinstance(model, Model):
        study = "text" if items.texts else "images"
        name = settings.section(study).model if model is None else os.fspath(model)
        model = find_model(name, MODEL_KINDS[study], "model", Path(cache_dir).expanduser(), settings.pins)
    return Embedder(model, os.fspath(cache_dir), precision, prompt, device=device)


def sentences_of(items: Items, language: str) -> SplitTexts:
    """Of each text. Other items have none."""
    return split_documents(items.texts, items.rows.tolist(), language) if items.texts else []


def whole(texts: Sequence[str]) -> SplitTexts:
    """Each text as one input. It is spaced as a sentence is, so that a text of one sentence is embedded only once."""
    return [[" ".join(text.split())] for text in texts]


def workload_of(items: Items, split_texts: SplitTexts, language: str) -> Workload:
    return Workload.of_images(items.images) if items.images else Workload.of_sentences(split_texts, language)


def embed_items(
    items: Items, split_texts: SplitTexts, embedder: Embedder | None, language: str, show_progress: bool = True
) -> Bags:
    """The vectors that the items came with, or else the embedder's, of the images or of each part of each text."""
    if items.bags:
        return items.bags
    assert embedder
    LOG.info("embed")
    return embedder.embed(workload_of(items, split_texts, language), show_progress)


def least_usual_cosine(X: NDArray[Any], centres: NDArray[Any], is_itself: bool = False) -> float:
    """Nearly all of a fit's own unit vectors have at least this cosine with the nearest of its `centres`."""
    return float(np.quantile(_nearest_cosines(X, centres, is_itself), RARE))


@dataclass(frozen=True)
class Preparation:
    """How the items of a fit were read and embedded. It is saved with the fit, and holds none of their text."""

    of_texts: bool
    made_by: ModelRecord
    least_cosine: float  # see `least_usual_cosine`
    reading: Reading = field(default_factory=dict)
    language: str = "en"
    as_whole: bool = False  # whether a text is cleaned and embedded whole, or sentence by sentence
    footers: list[str] = field(default_factory=list)  # as `find_footers` gives them
    left_out: list[str] = field(default_factory=list)  # the keys of sentences that count nowhere; only in old models

    # Of the model. Given vectors have no `place`.
    place: str | None = None
    pin: dict[str, Any] = field(default_factory=dict)
    prompt: str | None = None
    precision: str = "auto"
    windows: bool = True
    cache_dir: str = DEFAULT_CACHE

    def with_embedder(self, embedder: Embedder | None) -> Self:
        if embedder is None:
            return self
        model = embedder.model
        how = {name: getattr(embedder, name) for name in ("prompt", "precision", "windows")}
        return replace(self, place=model.place, pin=model.pin, cache_dir=embedder.cache, **how)

    def portable(self) -> Self:
        """As it is saved: the whole path of a cache would mean nothing on another machine."""
        return replace(self, cache_dir=DEFAULT_CACHE) if Path(self.cache_dir).is_absolute() else self

    def embedder(
        self,
        new: Items,
        moved_to: str | PathLike[str] | None = None,
        cache_dir: str | PathLike[str] | None = None,
        device: str = "auto",
    ) -> Embedder | None:
        """The same model, which is at `moved_to` if that is given. Items that come with their vectors need none."""
        if new.bags:
            return None
        name = self.made_by["name"]
        weights = weights_of(self.made_by["sha256"])
        if not weights:
            raise UserError(
                f"This run was made from {name}, so it has no model. Give it vectors that were made the same way."
            )
        if new.texts and not self.of_texts:
            raise UserError("These clusters are of images, but the new items are texts.")

        place = os.fspath(moved_to or self.place or "")
        if not place:
            raise UserError(f"The run's model, {name}, is not at hand. Say where it is with --model.")
        if Path(place).is_absolute() and not Path(place).is_dir():
            raise UserError(f"The run's model, {name}, is no longer in {place}. Say where it is with --model.")
        cache = Path(cache_dir or self.cache_dir).expanduser()
        pins = merge(defaults()["hub"], {self.place: self.pin} if self.place else {})
        model = find_model(place, "sentences" if self.of_texts else "images", "--model", cache, pins)
        # A run may have moved to a processor that has no int8.
        precision = self.precision.replace("int8", "auto")
        prompt = self.made_by.get("prompt", self.prompt)
        embedder = Embedder(model, str(cache), precision, prompt, self.windows, device)
        if weights_of(embedder.checksums) != weights:
            raise UserError(
                f"{place} has other weights than the run's model, {name}. Name a copy of that, or no model."
            )
        return embedder

    def split(self, items: Items) -> SplitTexts:
        if self.as_whole:
            return whole(cleaned(items, self.language, self.footers))
        return sentences_of(items, self.language)

    def embed(self, items: Items, embedder: Embedder | None) -> Bags:
        return items.bags or embed_items(items, self.split(items), embedder, self.language)

    def directions(self, items: Items, bags: Bags) -> NDArray[np.float32]:
        """A unit vector for each item. If it has one for each sentence, it is the mean direction of its own."""
        if len(bags.vectors) == len(items):
            return unit_rows(bags.vectors, keep_float32=True)
        split_texts = sentences_of(items, self.language)
        if [len(sentences) for sentences in split_texts] != bags.sizes.tolist():  # They were split elsewhere.
            return mean_directions(bags.vectors, bags.sizes)

        footers = set(self.footers)
        left_out = set(self.left_out)
        own_bags = []
        for bag, sentences in zip(bags.as_list(), split_texts, strict=True):
            own = [at for at in own_positions(sentences, footers) if sentence_key(sentences[at]) not in left_out]
            own_bags.append(bag[own] if own else bag)
        return mean_directions(np.concatenate(own_bags), np.array([len(bag) for bag in own_bags]))

    def require_same_model(
        self, X: NDArray[Any], made_by: ModelRecord | None, centres: NDArray[Any], trusted: bool
    ) -> None:
        """Refuse new unit vectors of another model, which would get meaningless predictions.

        `centres` are the fit's mean directions. If the user has `trusted` the vectors, a doubt only warns.
        """
        dim = centres.shape[1]
        if X.shape[1] != dim:
            raise UserError(
                f"These vectors have dimension {X.shape[1]}, and the run's {dim}: they are another model's."
            )

        weights = weights_of(made_by.get("sha256", {})) if made_by else set()
        own_weights = weights_of(self.made_by["sha256"])
        if made_by and weights and own_weights:
            if weights != own_weights or made_by.get("prompt") != self.made_by.get("prompt"):
                raise UserError(
                    f"These vectors were made by {made_by['name']}, whose weights or prompt are not those of the run's "
                    f"{self.made_by['name']}. Give the texts or images themselves."
                )
            return

        # Without checksums, the sign of another model is that its vectors are far from all of the run's.
        cosine = np.median(_nearest_cosines(X, centres))
        least = self.least_cosine
        evidence = f"their median cosine with it is {cosine:.2f}, where {least:.2f} is rare"
        problem = f"These vectors are unlike the run's: {evidence}."
        if cosine < least / 2 and not trusted:
            raise UserError(
                f"{problem} They seem to be another model's. If they are not, `predict` takes --same-model."
            )
        if cosine < least:
            warnings.warn(f"{problem} Are they by the same model?", stacklevel=1)


def _nearest_cosines(X: NDArray[Any], centres: NDArray[Any], is_itself: bool = False) -> NDArray[Any]:
    rows = np.arange(0, len(X), len(X) // MOST_ROWS + 1)
    cosines = X[rows] @ centres.T
    if is_itself:
        cosines[np.arange(len(rows)), rows] = -1
    return cosines.max(axis=1)
