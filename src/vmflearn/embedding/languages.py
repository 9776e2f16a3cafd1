"""Which languages texts are written in."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import regex

# They are judged from the beginnings of evenly spaced texts.
SAMPLE_TEXTS = 500
SAMPLE_CHARACTERS = 200
FEWEST_WORDS = 4  # The language of fewer is often mistaken.
SURE = 0.7  # a probability that a wrong language gets for under 1% of English texts
LIKELY = 0.3  # Code gets less for any language; a language with close relatives gets little more.
MISTAKEN_FOR = {"pcm", "la", "sco"}  # Terse or learned English is taken for Nigerian Pidgin, Latin or Scots.
# More than a few texts are at least so many, and at least this share.
FEW_TEXTS = 3
FEW_SHARE = 0.03


def latin_share(texts: Iterable[str]) -> float:
    letters = "".join(regex.findall(r"\p{L}+", " ".join(texts)))
    return 1 - len(regex.findall(r"\P{Latin}", letters)) / max(1, len(letters))


def usual_language(texts: Sequence[str]) -> str:
    """The ISO 639 code of the commonest. It is English unless more than a few texts are not."""
    if not why_not_english(texts):
        return "en"
    return Counter(language for language, probability in _guesses(texts) if probability >= LIKELY).most_common(1)[0][0]


def why_not_english(texts: Sequence[str], language: str | None = None) -> str | None:
    """A clause, if the stated `language` is another, or more than a few of the texts are in another."""
    if language not in {"en", None}:
        return f"The texts' language is {language!r}"
    guesses = _guesses(texts)
    others = Counter(found for found, probability in guesses if found != "en" and probability >= SURE)
    if not others or others.total() < max(min(FEW_TEXTS, len(texts)), FEW_SHARE * len(guesses)):
        return None
    share = others.total() / len(guesses)
    return (
        f"About {share:.0%} of the texts are in another language than English, such as {others.most_common()[0][0]!r}"
    )


def _guesses(texts: Sequence[str]) -> list[tuple[str, float]]:
    """The language of some texts, with its probability. The order of the texts plays no part."""
    starts = sorted({text[:SAMPLE_CHARACTERS] for text in texts})
    guesses = []
    for text in starts[:: len(starts) // SAMPLE_TEXTS + 1]:
        is_latin = latin_share([text]) >= 0.5
        if is_latin and len(text.split()) < FEWEST_WORDS:
            continue
        language, probability = _identifier().classify(text)
        guesses.append(("en" if language in MISTAKEN_FOR else language, probability if is_latin else 1.0))
    return guesses


@cache
def _identifier() -> Any:
    from py3langid.langid import MODEL_FILE, LanguageIdentifier

    return LanguageIdentifier.from_model_file(MODEL_FILE, norm_probs=True)
