"""The terms of some texts: the words and short phrases that several of them use, and which only serve the grammar."""

import unicodedata
from array import array
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import regex
import Stemmer
import stopwordsiso
from icu4py.breakers import WordBreaker
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import sparse
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

from vmflearn._numerics.numbering import number_distinct
from vmflearn.copies import first_of_each
from vmflearn.data.splitting import UNSPACED
from vmflearn.embedding.cleaning import without_addresses

# What one text alone says does not describe a group.
LEAST_TEXTS = 2
# Longer strings are keys, checksums and the like.
LONGEST_WORD = 40


# A word keeps the signs within it and those of a name: "don't", "e-mail", "mod_rewrite", ".net", "c#", "c++".
LETTERS = r"[\p{L}\p{N}][\p{L}\p{N}\p{M}\u200c\u200d]*"
WORD = rf"(?:(?<!\S)\.(?=[a-z]))?{LETTERS}(?:['._&-]{LETTERS})*(?:(?:#|\+\+)(?!\w))?"
WORD_OR_BREAK = regex.compile(rf"({WORD})|[^\p{{Zs}}]")
# It stands for punctuation and the end of a line or text, which no phrase crosses.
BREAK = ""
# ICU cuts some Japanese verbs after their first character. What follows is then hiragana, but not a particle.
JAPANESE_ENDING = regex.compile(r"(?![はがをにのでともへやかだ])\p{Hiragana}")

# The English function words that change the sense of a neighbour: "top up", "not working".
PARTICLES = frozenset({"up", "down", "out", "off", "back"})
NEGATIONS = frozenset({"no", "not", "cannot"})
# The English ones that may stand within a phrase. With others it would be a piece of a clause: "places will accept".
LINKS = frozenset({"of", "to", "for", "by", "in", "on", "with", "from", "and", "or", "a", "an", "the", "my"})
# A phrase is a fragment if this share of its uses go on with another content word, as "need a new" does.
FRAGMENT_SHARE = 0.75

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


@dataclass(frozen=True)
class Terms:
    """`occurs` has a row for each text and a column for each term. The order of the texts does not move a column.

    A term has all its forms, such as "top up" and "topped up", and is spelt as the commonest.
    """

    occurs: sparse.csr_array
    spellings: list[str]
    n_words: NDArray[np.int64]
    is_function_word: NDArray[np.bool_]
    languages: list[str]


def find_terms(texts: Sequence[str], language: str) -> Terms:
    words, sequence, rows = _numbered_words(texts)
    counts = np.bincount(sequence, minlength=len(words))
    languages = languages_of(Counter(dict(zip(words, counts.tolist(), strict=True))), language)
    ignored = function_words(words, languages)

    is_function_word = np.array([word in ignored for word in words])
    is_word = np.array([_is_usable(word) for word in words])
    is_usable = is_word & (counts >= LEAST_TEXTS)
    is_content = is_usable & ~is_function_word
    is_particle = np.array([word in PARTICLES for word in words])
    is_negation = np.array([word in NEGATIONS or word.endswith("n't") for word in words])
    may_link = [
        word in LINKS if languages[0] == "en" else word.isalpha() and not UNSPACED.match(word) for word in words
    ]
    is_link = is_function_word & may_link

    # The kinds of word that may stand at each place of a term. A link is the "of" in "proof of address".
    patterns = [
        [is_usable],
        [is_content | is_negation, is_content],
        [is_content, is_particle],
        [is_content, is_content | is_link, is_content],
    ]
    continues = (is_word & ~is_function_word) | np.isin(words, ["one", "ones"])  # as in "a new one"
    blocks = []
    members: list[list[int]] = []
    for pattern in patterns:
        block, found = _matches(pattern, sequence, rows, continues, len(texts))
        blocks.append(block)
        members += found

    stems = Stems(languages[0]).of_each(words)
    occurs, commonest = _join_forms(
        sparse.hstack(blocks, format="csr"), [[stems[word] for word in term] for term in members]
    )
    members = [members[column] for column in commonest]
    return Terms(
        occurs=occurs,
        spellings=[_joined([words[number] for number in term]) for term in members],
        n_words=np.array([len(term) for term in members], dtype=np.int64),
        is_function_word=np.array([is_function_word[term].all() for term in members], dtype=bool),
        languages=languages,
    )


def _join_forms(occurs: sparse.csr_array, stems: list[list[str]]) -> tuple[sparse.csr_array, list[int]]:
    """One column for all that have the same `stems`, and the commonest of each of those."""
    terms = np.array(number_distinct(map(tuple, stems)), np.intp)
    by_count = np.argsort(-occurs.sum(axis=0), kind="stable")
    commonest = by_count[first_of_each(terms[by_count])]
    forms = sparse.csr_array((np.ones(len(terms), bool), (np.arange(len(terms)), terms)), (len(terms), len(commonest)))
    return occurs @ forms, commonest.tolist()


def words_and_breaks(text: str) -> list[str]:
    """The words in lower case, with `BREAK` for each other sign."""
    text = unicodedata.normalize("NFC", text).lower().replace("’", "'")
    if text.isascii():
        return WORD_OR_BREAK.findall(text)

    words: list[str] = []
    for run in UNSPACED.split(text):
        words += _unspaced_words(run) if UNSPACED.match(run) else WORD_OR_BREAK.findall(run)
    return words


class Stems:
    """Tells that "topped up" and "top-ups" are made of the same words."""

    def __init__(self, language: str) -> None:
        self._stemmer = None
        with suppress(KeyError):
            self._stemmer = Stemmer.Stemmer(language)

    def of(self, phrase: str) -> frozenset[str]:
        return frozenset(self.of_each(words_and_breaks(phrase.replace("-", " ")))) - {BREAK}

    def of_each(self, words: list[str]) -> list[str]:
        words = ["not" if word == "cannot" or word.endswith("n't") else word for word in words]
        return self._stemmer.stemWords(words) if self._stemmer else words


def _unspaced_words(run: str) -> list[str]:
    """ICU chooses its dictionary by the script, whatever the locale."""
    pieces = list(WordBreaker(run, "en"))
    words: list[str] = []
    for piece, following in pairwise([*pieces, ""]):
        is_fragment = len(piece) == 1 and JAPANESE_ENDING.match(following)
        words += [BREAK] if is_fragment else WORD_OR_BREAK.findall(piece)
    return words


def _numbered_words(texts: Sequence[str]) -> tuple[list[str], NDArray[np.int32], NDArray[np.int32]]:
    """The sorted vocabulary; all texts as one sequence of its numbers; and the text that each place belongs to."""
    numbers = {BREAK: 0}
    sequence = array("i")
    lengths = []
    for text in texts:
        words = [*words_and_breaks(without_addresses(text)), BREAK]
        sequence.extend(numbers.setdefault(word, len(numbers)) for word in words)
        lengths.append(len(words))

    vocabulary = sorted(numbers)
    ranks = np.argsort([numbers[word] for word in vocabulary]).astype(np.int32)
    rows = np.repeat(np.arange(len(texts), dtype=np.int32), lengths)
    return vocabulary, ranks[np.asarray(sequence)], rows


def _is_usable(word: str) -> bool:
    """Numbers are not, nor are single letters, but for Chinese characters."""
    if len(word) == 1:
        return unicodedata.name(word, "").startswith("CJK")
    return len(word) <= LONGEST_WORD and any(map(str.isalpha, word))


def _matches(
    pattern: list[NDArray[np.bool_]],
    sequence: NDArray[np.int32],
    rows: NDArray[np.int32],
    continues: NDArray[np.bool_],
    n_texts: int,
) -> tuple[sparse.csr_array, list[list[int]]]:
    """Which texts use which runs of words that fit the pattern, and the numbers of each run's words."""
    padded = np.pad(sequence, (0, len(pattern)))  # with breaks, whose number is 0
    runs = sliding_window_view(padded, len(pattern))
    fits = np.all([is_allowed[runs[:, place]] for place, is_allowed in enumerate(pattern)], axis=0)
    starts = np.flatnonzero(fits)

    # One number for each run is far quicker to sort than the rows of words.
    columns = np.zeros(len(starts), dtype=np.int64)
    for place, is_allowed in enumerate(pattern):
        codes = columns * len(is_allowed) + runs[starts, place]
        _, examples, columns = np.unique(codes, return_index=True, return_inverse=True)

    ones = np.ones(len(starts), dtype=bool)
    occurs = sparse.csr_array((ones, (rows[starts], columns)), shape=(n_texts, len(examples)))
    is_kept = occurs.sum(axis=0) >= LEAST_TEXTS
    # A phrase that starts with "not" always follows its subject.
    for neighbor in (-1, len(pattern)) if len(pattern) > 1 else ():
        goes_on = continues[padded[starts + neighbor]] & (continues[padded[starts]] | (neighbor > 0))
        is_kept &= np.bincount(columns, goes_on) < FRAGMENT_SHARE * np.bincount(columns)
    return occurs[:, is_kept], runs[starts[examples[is_kept]]].tolist()


def _joined(words: list[str]) -> str:
    is_unspaced = all(map(UNSPACED.match, words))
    return "".join(words) if is_unspaced else " ".join(words)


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
