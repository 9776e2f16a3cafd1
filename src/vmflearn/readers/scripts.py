"""Which script and language texts are written in."""

from collections import Counter
from collections.abc import Iterable

import regex

FOR_OTHER_LANGUAGES = "such as --model sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
# The script is judged from the beginnings of evenly spaced texts.
SAMPLE_TEXTS = 2000
SAMPLE_CHARACTERS = 200
# The language of a few words is often mistaken, so only longer texts vote on it, and a few votes decide nothing.
FEWEST_WORDS = 5
FEWEST_VOTES = 5
MOST_VOTES = 200


def latin_share(texts: Iterable[str]) -> float:
    letters = "".join(regex.findall(r"\p{L}+", " ".join(texts)))
    return 1 - len(regex.findall(r"\P{Latin}", letters)) / max(1, len(letters))


def why_not_english(texts: list[str], language: str) -> str | None:
    stride = len(texts) // SAMPLE_TEXTS + 1
    sample = [text[:SAMPLE_CHARACTERS] for text in texts[::stride]]
    if latin_share(sample) < 0.5:
        return "The texts are mostly not in the Latin script"
    if language != "en":
        return f"The texts' language is {language!r}"
    if (found := _usual_language(sample)) != "en":
        return f"The texts seem to be in another language (--language {found})"
    return None


def _usual_language(texts: list[str]) -> str:
    """English, unless another language clearly has more of the texts."""
    voters = [text for text in texts if len(text.split()) >= FEWEST_WORDS]
    if len(voters) < FEWEST_VOTES:
        return "en"
    import py3langid

    stride = len(voters) // MOST_VOTES + 1
    votes = Counter(py3langid.classify(text)[0] for text in voters[::stride])
    language, count = votes.most_common(1)[0]
    return language if count >= max(FEWEST_VOTES, 2 * votes["en"]) else "en"
