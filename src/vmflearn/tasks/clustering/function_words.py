"""Which words only serve the grammar, such as "the" and "ich"."""

import unicodedata
from collections import Counter

import regex
import stopwordsiso
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

# The English list of stopwordsiso has hundreds of nouns. That of scikit-learn has only these words that can be a topic.
ENGLISH_CONTENT_WORDS = frozenset(
    {"amount", "bill", "bottom", "call", "cry", "detail", "empty", "fill", "fire", "front", "full", "interest", "mill"}
    | {"move", "name", "part", "serious", "side", "sincere", "system", "thick", "thin", "top"}
)
ENGLISH_OMISSIONS = frozenset({"did", "does", "doing", "having", "just", "got", "getting", "im", "ive", "dont", "cant"})
ENGLISH = (ENGLISH_STOP_WORDS - ENGLISH_CONTENT_WORDS) | ENGLISH_OMISSIONS

# A language's own list covers a third to a half of its running words, and a foreign list a hundredth or so.
LEAST_COVERAGE = 0.05
# In a few texts, one or two words reach that share by chance.
LEAST_LISTED_WORDS = 5

# Japanese writes its particles and endings in hiragana, and the endings are cut into pieces that no list has.
HIRAGANA = regex.compile(r"\p{scx=Hiragana}+")


def languages_of(word_counts: Counter[str], stated: str) -> list[str]:
    """The stated language and all others whose function words abound in the texts, the commonest first."""
    counts: Counter[str] = Counter()
    for word, count in word_counts.items():
        if len(word) > 1:  # Many lists have all letters and digits.
            counts[_comparable(word)] += count

    found = {language: _listed(language) & counts.keys() for language in sorted({stated, *stopwordsiso.langs()})}
    languages = [stated]
    covered = set(found[stated])

    def n_uses(words: set[str]) -> int:
        return sum(counts[word] for word in words)

    while True:
        best = max(found, key=lambda language: n_uses(found[language] - covered))
        new_words = found[best] - covered
        if len(new_words) < LEAST_LISTED_WORDS or n_uses(new_words) < LEAST_COVERAGE * counts.total():
            return sorted(languages, key=lambda language: -n_uses(found[language]))
        languages.append(best)
        covered |= new_words


def function_words(words: list[str], languages: list[str]) -> set[str]:
    """Those of the words that are function words in one of the languages."""
    listed = set().union(*map(_listed, languages))

    def is_function_word(word: str) -> bool:
        if word.endswith("n't") or HIRAGANA.fullmatch(word):
            return True
        # An apostrophe joins a word and the remnant of another: "i'm", "we've", "j'ai", "qu'il".
        parts = _comparable(word).split("'")
        return max(parts, key=lambda part: (len(part) > 2, part in listed)) in listed

    return set(filter(is_function_word, words))


def _listed(language: str) -> set[str]:
    """Empty for an unknown language."""
    words = ENGLISH if language == "en" else stopwordsiso.stopwords(language)
    return set(map(_comparable, words))


def _comparable(word: str) -> str:
    """The lists spell some letters, such as Thai's sara am, in two pieces."""
    return unicodedata.normalize("NFKC", word)
