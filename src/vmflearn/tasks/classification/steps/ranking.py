from pathlib import Path

from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits
from vmflearn.storage.tables import join_parts, write_table
from vmflearn.tasks.classification.answer import describe
from vmflearn.tasks.classification.ranking import rank_methods
from vmflearn.tasks.classification.splits import Splitter
from vmflearn.tasks.inputs.corpus import load_corpus


def write_ranking(
    documents: Path,
    fits: Path,
    parts: list[Path],
    text_predictions: Path,
    text_ranking: Path,
    text_confusion: Path,
    text_classes: Path,
    findings: Path,
    splitting: Splitter,
    repeats: int,
) -> None:
    corpus = load_corpus(documents)
    fitted, stored = load_fits(fits)
    scores = [part for _, part in join_parts(parts, "scores").groupby("repeat")]
    splits = splitting.splits(corpus.labels, corpus.copies, repeats)

    ranking = rank_methods(fitted, corpus, splits, scores)

    tested = ranking.tests["document"].to_numpy()
    predictions = ranking.tests.assign(document=corpus.rows[tested]).rename(columns={"document": "row"})
    if corpus.have_names:
        predictions["name"] = corpus.names[tested]
    write_table(text_predictions, predictions.assign(typicality=ranking.typicality[tested]))
    write_table(text_ranking, ranking.methods)
    write_table(text_confusion, ranking.confusion)
    write_table(text_classes, ranking.by_class(corpus.labels))
    formats.save_json(findings, dict(describe(ranking, corpus, stored["sizes"], splits)))
