"""What a fitted `ClusterModel` holds and does. It calls the same core as `vmflearn cluster`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._numerics.validation import check_count, check_flag
from vmflearn.encoders.in_memory import Options
from vmflearn.errors import UserError
from vmflearn.storage import formats
from vmflearn.storage.tables import read_result, write_table
from vmflearn.tasks.clustering.candidates import FEWEST_ITEMS, FitSettings
from vmflearn.tasks.clustering.clusters import with_description
from vmflearn.tasks.clustering.layout import lay_out
from vmflearn.tasks.clustering.model import fit_clusters, try_sizes
from vmflearn.tasks.clustering.predictor import ClusterPredictor
from vmflearn.tasks.clustering.steps.predictor import load_cluster_predictor, save_cluster_predictor
from vmflearn.tasks.clustering.topic_words import TopicWords
from vmflearn.tasks.clustering.tree import cut, merge_order
from vmflearn.tasks.common.model_mismatch import least_usual_cosine, require_same_model
from vmflearn.tasks.common.predictor_record import PredictorRecord
from vmflearn.tasks.inputs.objects import Given, embed_new, embed_to_fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ASSIGNMENT = ["component", "probability", "typicality"]
MOST_ON_MAP = 5000
MAP_INCHES = (10, 6.5)


@dataclass(frozen=True)
class Files:
    """Where a run keeps the clusters of texts, or of other items."""

    predictor: str
    assignments: str
    layout: str


OF_TEXTS = Files("predictors/text_clusters.npz", "tables/text_assignments.csv", "work/text/layout.npz")
OF_OTHERS = Files("predictors/images.npz", "tables/image_assignments.csv", "work/images/layout.npz")
CURVE = "tables/cluster_choice.csv"


@dataclass(frozen=True)
class FittedClusters:
    """A model that was loaded has no `X` and no `texts`. Without its tables, it has no assignments either."""

    predictor: ClusterPredictor
    record: PredictorRecord
    assignments: pd.DataFrame
    curve: pd.DataFrame
    reason: str = ""
    X: NDArray[Any] | None = None
    texts: list[str] | None = None
    seed: int = 0
    # The map's `rows` and `points`, once they are known. The models that are derived from one share it.
    layout: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def fit(cls, items: Any, n_clusters: int | str, random_state: int, keep_repeated: bool, **options: Any) -> Self:
        asked = None if isinstance(n_clusters, str) and n_clusters == "auto" else _check_n_clusters(n_clusters)
        if isinstance(random_state, bool) or not isinstance(random_state, int | np.integer):
            raise ValueError(f"random_state must be a whole number, not {random_state!r}.")
        check_flag(keep_repeated, "keep_repeated")
        given = Given.of(items)
        if len(given.index) < FEWEST_ITEMS:
            raise UserError(f"There are {len(given.index)} items, but at least {FEWEST_ITEMS} are needed.")

        embedded = embed_to_fit(given, Options(**options), keep_repeated)
        X = embedded.X
        settings = FitSettings(seed=int(random_state))
        fit = fit_clusters(X, embedded.copies, try_sizes(X, embedded.copies, settings), settings, asked)

        predictor = ClusterPredictor.of(fit.mixture, fit.held_out)
        record = PredictorRecord(
            least_cosine=least_usual_cosine(X, fit.mixture.components.means),
            model=embedded.model,
            text_column=embedded.text_column,
            settings=embedded.settings,
            repeated_sentences=embedded.repeated_sentences,
        )
        assignments = predictor.assign(X, are_own=True)[ASSIGNMENT].set_axis(given.index)
        fitted = cls(
            predictor, record, assignments, fit.choice.curve, fit.choice.reason, X, embedded.texts, settings.seed
        )
        return replace(fitted, predictor=fitted._described(predictor, assignments))

    def summary(self) -> pd.DataFrame:
        n_clusters = len(self.predictor)
        sizes = np.bincount(self.assignments["component"], minlength=n_clusters) if len(self.assignments) else pd.NA
        return pd.DataFrame(
            {
                "component": range(n_clusters),
                "name": self.predictor.shown_names,
                "size": sizes,
                "words": self.predictor.words,
            }
        )

    def assign(self, new: Any, model: str | PathLike[str] | None, cache_dir: str | PathLike[str]) -> pd.DataFrame:
        given = Given.of(new)
        X, made_by = embed_new(given, self.record, model, cache_dir)
        # Vectors that look like another model's draw a warning. They may be outliers, which is for the caller to say.
        require_same_model(X, made_by, self.predictor.mixture.components.means, self.record, trusted=True)
        return self.predictor.assign(X)[ASSIGNMENT].set_axis(given.index)

    def reduce(self, k: int) -> Self:
        if check_count(k, "k") > len(self.predictor):
            raise ValueError(f"k must be at most {len(self.predictor)}, the number of clusters. For more, fit again.")
        groups = cut(merge_order(self.predictor.cluster_mixture), k)
        merged = self.predictor.merged(groups.tolist())
        assignments = self._assignments_by(merged)
        described = self._described(merged, assignments)

        # A cluster that is as it was keeps its name, which may be the user's.
        n_parts = np.bincount(self._new_numbers(merged))
        names = [name if count == 1 else "" for name, count in zip(merged.names, n_parts, strict=True)]
        for cluster in np.flatnonzero(n_parts > 1):
            name = described.names[cluster]
            names[cluster] = f"{name} ({cluster})" if name and name in names else name
        return replace(self, predictor=replace(described, names=names), assignments=assignments)

    def rename(self, names: Mapping[int, str]) -> Self:
        if not isinstance(names, Mapping | pd.Series):
            raise TypeError("names must be a dict from a cluster's number to its name, such as {3: 'Refunds'}.")
        for cluster, name in names.items():
            if cluster not in range(len(self.predictor)):
                raise ValueError(f"There is no cluster {cluster!r}: they go from 0 to {len(self.predictor) - 1}.")
            if not isinstance(name, str) or not name.strip():
                raise ValueError(f"The name for cluster {cluster} must be some text, not {name!r}.")

        renamed = self.predictor.renamed({int(cluster): name.strip() for cluster, name in names.items()})
        assignments = self._assignments_by(renamed)
        described = self._described(renamed, assignments)
        return replace(self, predictor=replace(described, names=renamed.names), assignments=assignments)

    def plot(self, ax: "Axes | None") -> "Axes":
        from matplotlib import pyplot

        from vmflearn.report.cluster_figures import draw_map

        if not self.layout and self.X is not None:
            self.layout.update(vars(lay_out(self.X, MOST_ON_MAP, self.seed)))
        if not self.layout or self.assignments.empty:
            raise UserError("This model was saved without a map. Call plot before save, or fit it again.")
        if ax is None:
            _, ax = pyplot.subplots(figsize=MAP_INCHES, layout="constrained")
        components = self.assignments["component"].to_numpy()[self.layout["rows"]]
        draw_map(ax, self.layout["points"], components, self.predictor.shown_names)
        return ax

    def save(self, folder: Path) -> None:
        """As a run would, so that `load` and `vmflearn predict` take both alike."""
        if (folder / "provenance.json").exists():
            raise UserError(f"{folder} holds a run's results, which would no longer match. Save to another folder.")
        files = OF_TEXTS if self._is_of_texts else OF_OTHERS
        other = OF_OTHERS if self._is_of_texts else OF_TEXTS
        if (folder / other.predictor).exists():
            raise UserError(f"{folder} holds clusters of another kind of item. Save to another folder.")

        save_cluster_predictor(folder / files.predictor, self.predictor, self.record)
        index = self.assignments.index.to_flat_index()
        write_table(folder / files.assignments, self.assignments.set_axis(index).reset_index(names="row"))
        write_table(folder / CURVE, self.curve)
        if self.layout:
            formats.save(folder / files.layout, **self.layout)
        else:
            (folder / files.layout).unlink(missing_ok=True)  # It would be that of a model saved here before.

    @classmethod
    def load(cls, folder: Path) -> Self:
        present = [files for files in (OF_TEXTS, OF_OTHERS) if (folder / files.predictor).is_file()]
        if not present:
            raise UserError(f"{folder} has no clusters. Name a folder that `save` or `vmflearn cluster` wrote.")
        files = present[0]
        predictor, record = load_cluster_predictor(folder / files.predictor)

        assignments = pd.DataFrame({"component": np.empty(0, int), "probability": [], "typicality": []})
        if (folder / files.assignments).is_file():
            table = read_result(folder / files.assignments)
            # Version 0.1.0 wrote no typicality.
            assignments = table.set_index(table.columns[0]).reindex(columns=ASSIGNMENT)
        curve = pd.DataFrame(columns=["n_components", "modularity"])
        if (folder / CURVE).is_file():
            curve = read_result(folder / CURVE)
        layout = formats.load(folder / files.layout).arrays if (folder / files.layout).is_file() else {}
        return cls(predictor, record, assignments, curve, layout=layout)

    def parameters(self) -> dict[str, Any]:
        """Those of `ClusterModel` that a stored model tells."""
        settings = self.record["settings"]
        section = settings["text"] if self._is_of_texts else settings["images"]
        told = {name: section[name] for name in ("model", "language", "prompt") if name in section}
        return told | {"cache_dir": settings["cache_dir"]}

    def as_plain(self) -> dict[str, Any]:
        return vars(self) | {"predictor": self.predictor.as_arrays()}

    @classmethod
    def from_plain(cls, state: dict[str, Any]) -> Self:
        fields: dict[str, Any] = state | {"predictor": ClusterPredictor.from_arrays(state["predictor"])}
        return cls(**fields)

    @property
    def _is_of_texts(self) -> bool:
        return "text" in self.record["settings"]

    def _new_numbers(self, merged: ClusterPredictor) -> NDArray[np.intp]:
        """For each of this model's clusters."""
        numbers = np.empty(len(self.predictor), np.intp)
        numbers[self.predictor.cluster_of] = merged.cluster_of
        return numbers

    def _assignments_by(self, merged: ClusterPredictor) -> pd.DataFrame:
        if self.X is not None:
            return merged.assign(self.X, are_own=True)[ASSIGNMENT].set_axis(self.assignments.index)
        # Without the vectors, an item keeps the probability of the part that it was in.
        return self.assignments.assign(component=self._new_numbers(merged)[self.assignments["component"]])

    def _described(self, predictor: ClusterPredictor, assignments: pd.DataFrame) -> ClusterPredictor:
        if not self.texts:
            return predictor
        return with_description(
            predictor, assignments, TopicWords(self.texts, self.record["settings"]["text"]["language"])
        )


def _check_n_clusters(n_clusters: Any) -> int:
    if isinstance(n_clusters, bool) or not isinstance(n_clusters, int | np.integer) or n_clusters < 2:
        raise ValueError(f"n_clusters must be 'auto' or a whole number of at least 2, not {n_clusters!r}.")
    return int(n_clusters)
