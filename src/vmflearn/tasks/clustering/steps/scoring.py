from pathlib import Path

from vmflearn.storage import formats
from vmflearn.storage.tables import write_table
from vmflearn.tasks.clustering.methods import PAPER_METHODS
from vmflearn.tasks.clustering.scoring import compare_greedy_variants, score
from vmflearn.tasks.clustering.steps.files import load_clusterings, load_unit_rows


def score_clusterings(
    vectors: Path, clusterings: list[Path], image_scores: Path, image_repeats: Path, greedy_variants: Path
) -> None:
    truth = formats.load(vectors, ["labels"]).arrays.get("labels")
    found = [clustering for path in clusterings for clustering in load_clusterings(path)]
    table = score(load_unit_rows(vectors), truth, found)

    write_table(image_repeats, table)
    write_table(greedy_variants, compare_greedy_variants(table))
    first = table[(table["repeat"] == 0) & table["method"].isin(PAPER_METHODS)]
    write_table(image_scores, first[["method", "n_components", "bic", "nmi", "silhouette"]])
