"""A document as a report quotes it."""

from vmflearn.storage.formats import Stored

LONGEST_EXCERPT = 400


def quotation(corpus: Stored, at: int) -> dict[str, str]:
    """Its `place`, and the start of its `text`. That is empty where only vectors were given."""
    text = corpus.meta["texts"][at] if "texts" in corpus.meta else ""
    excerpt = text if len(text) <= LONGEST_EXCERPT else f"{text[:LONGEST_EXCERPT]}…"
    return {"place": str(corpus["names"][at]) or f"row {corpus['rows'][at]}", "text": excerpt}
