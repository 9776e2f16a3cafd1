"""The words that set a group of texts apart from the others, and a short name for each cluster."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count
from typing import NamedTuple

import numpy as np
import regex
from numpy.typing import NDArray

from vmflearn._numerics.validation import Indices
from vmflearn.copies import first_of_each
from vmflearn.data.items import number_texts
from vmflearn.embedding.cleaning import without_addresses
from vmflearn.topics.terms import LEAST_TEXTS, Stems, find_terms

MOST_WORDS = 8
# Many of the best terms only repeat better ones, so more are looked at than are shown.
MOST_CANDIDATES = 6 * MOST_WORDS
# A phrase says more than its words, and goes before one that seldom stands without it.
PHRASE_WEIGHT = 1.5

# Some lists of function words have nouns, such as the Spanish "cuenta". So a listed word is shown after all if most
# members use it, few other texts do, and it is longer than the usual article or pronoun.
LISTED_LEAST_SHARE = 0.6
LISTED_LEAST_RATIO = 8
LISTED_LEAST_LETTERS = 5
MOST = 0.5  # A name should describe more than this share of the members.
FEWEST_FOR_SHORT_WORD = 10  # So many members may be named by a short listed word, if no other word describes most.

# A name has to fit a legend or a slide.
LONGEST_NAME = 40
MOST_TERMS_IN_A_NAME = 3
# A term that scores less than this share of the best one describes only a corner of the cluster.
LEAST_SCORE_IN_A_NAME = 0.25
LEAST_GAIN = 0.1  # Until the name describes most members, it joins if it describes this share of them more.
# "cash, withdrawal" becomes "cash withdrawal" if the phrase has this share of the uses of its rarer word.
LEAST_SHARE_IN_A_PHRASE = 0.35


class Term(NamedTuple):
    spelling: str
    stems: frozenset[str]
    score: float
    users: frozenset[int]  # among the members
    share: float  # of the members that those are


class TopicWords:
    """`language` is an ISO 639 code. Other languages that the texts are written in are noticed too.

    Texts that share a number in `copies` count once.
    """

    def __init__(self, texts: Sequence[str], language: str = "en", copies: Indices | None = None) -> None:
        self._lines = np.array([" ".join(without_addresses(text).split()) for text in texts], dtype=object)
        copies = np.array(number_texts(texts)) if copies is None else copies
        by_text = np.argsort(self._lines, kind="stable")
        self._distinct = by_text[first_of_each(copies[by_text])]
        self._terms = find_terms([texts[row] for row in self._distinct], language)
        self._stems = Stems(self._terms.languages[0])
        self._n_texts_by_term = self._terms.occurs.sum(axis=0)
        self._n_letters = np.array([len(spelling) for spelling in self._terms.spellings])

    def of(self, is_member: NDArray[np.bool_], among: NDArray[np.bool_] | None = None) -> list[str]:
        """The best words and phrases first, against all texts or those `among`. Each has a word that is new."""
        shown: list[str] = []
        stems: set[str] = set()
        for term in self._best_terms(is_member, among):
            if not term.stems <= stems:
                shown.append(term.spelling)
                stems |= term.stems
        return shown[:MOST_WORDS]

    def names(self, components: NDArray[np.integer], given: Sequence[str]) -> list[str]:
        """A short name for each cluster whose `given` one is empty. No two are alike, even in other forms or order."""
        options = {at: self.possible_names(components == at) for at, name in enumerate(given) if not name}
        n_claims = Counter(self._gist(names[0]) for names in options.values() if names)
        sizes = np.bincount(components, minlength=len(given))

        chosen = list(given)
        taken = {self._gist(name) for name in given if name}
        for component in sorted(options, key=lambda component: -sizes[component]):
            # A name that suits several clusters tells none of them from the others, so it comes last.
            names = sorted(options[component], key=lambda name: n_claims[self._gist(name)] > 1)
            names = names or [f"cluster {component}"]
            numbered = (_numbered(names[0], number) for number in count(2))
            chosen[component] = next(name for name in chain(names, numbered) if self._gist(name) not in taken)
            taken.add(self._gist(chosen[component]))
        return chosen

    def _best_terms(self, is_member: NDArray[np.bool_], among: NDArray[np.bool_] | None = None) -> list[Term]:
        """A term scores p · log(p / q), where p is the share of the members that use it and q that of the other texts.

        So it must be both common in the group and rarer outside it. Where there are no other texts, it scores p.
        """
        members = np.flatnonzero(is_member[self._distinct])
        n_others = len(self._distinct) - len(members)
        n_texts_by_term = self._n_texts_by_term
        if among is not None:
            n_others = int(np.count_nonzero(among[self._distinct])) - len(members)
            n_texts_by_term = self._terms.occurs[np.flatnonzero(among[self._distinct])].sum(axis=0)
        occurs = self._terms.occurs[members]
        counts = np.bincount(occurs.indices, minlength=len(self._n_texts_by_term))
        used = np.flatnonzero(counts >= LEAST_TEXTS)

        p = counts[used] / len(members)
        # Half a text is added to the others' counts, or a term that none of them uses would score infinity.
        q = (n_texts_by_term[used] - counts[used] + 0.5) / (n_others + 0.5)
        scores = p * np.log(p / q) if n_others else p.copy()
        scores[self._terms.n_words[used] > 1] *= PHRASE_WEIGHT

        stands_out = (p >= LISTED_LEAST_SHARE) & (p >= LISTED_LEAST_RATIO * q)
        is_listed = self._terms.is_function_word[used]
        may_be_short = len(members) >= FEWEST_FOR_SHORT_WORD and not np.any(p[~is_listed & (p > q)] > MOST)
        may_be_content = stands_out & (may_be_short | (self._n_letters[used] >= LISTED_LEAST_LETTERS))
        scores[is_listed & ~may_be_content] = 0

        # Of terms that score alike, the longest is the most complete.
        best = _highest(scores)
        best = best[np.lexsort((-self._terms.n_words[used[best]], -scores[best]))][:MOST_CANDIDATES]
        terms = []
        for at, is_used in zip(best, occurs[:, used[best]].toarray().T, strict=True):
            spelling = self._terms.spellings[used[at]]
            users = frozenset(np.flatnonzero(is_used).tolist())
            terms.append(Term(spelling, self._stems.of(spelling), scores[at], users, p[at]))
        return terms

    def possible_names(self, is_member: NDArray[np.bool_]) -> list[str]:
        """The best first. There is none for a cluster whose texts share nothing but addresses."""
        terms = [term for term in self._best_terms(is_member) if len(term.spelling) <= LONGEST_NAME]
        names = list(_names_from(terms)) if terms else []

        # What one text alone says must not become a name, which is saved with the model.
        commonest, n_copies = _commonest_text(self._lines[is_member])
        is_all = n_copies == np.count_nonzero(is_member) and len(commonest) <= LONGEST_NAME
        if n_copies >= LEAST_TEXTS and (is_all or not names):
            return [_cut_short(commonest, LONGEST_NAME), *names]
        return names

    def _gist(self, name: str) -> frozenset[str]:
        """What names that are alike have in common."""
        return self._stems.of(name) or frozenset({name})


def _highest(scores: NDArray[np.float64]) -> NDArray[np.intp]:
    """Where the highest positive scores are, with all their ties. That spares sorting a large cluster's many terms."""
    least = 0.0
    if len(scores) > MOST_CANDIDATES:
        least = np.partition(scores, -MOST_CANDIDATES)[-MOST_CANDIDATES]
    return np.flatnonzero((scores >= least) & (scores > 0))


def _without_overlap(terms: list[Term]) -> list[Term]:
    """The terms that share no word with a better one."""
    kept: list[Term] = []
    for term in terms:
        if all(term.stems.isdisjoint(better.stems) for better in kept):
            kept.append(term)
    return kept


def _names_from(terms: list[Term]) -> Iterator[str]:
    """The strong terms together; and then, in case that name is taken, with each weaker term."""
    distinct = _without_overlap([_with_negation(term, terms) for term in terms])
    strong = distinct[:1]
    described = strong[0].users
    n_members = len(described) / strong[0].share
    for rank, term in enumerate(distinct[1:], 1):
        longer = _as_phrases([*strong, term], terms)
        is_strong = rank < MOST_TERMS_IN_A_NAME and term.score >= LEAST_SCORE_IN_A_NAME * terms[0].score
        is_needed = len(described) <= MOST * n_members and len(term.users - described) >= LEAST_GAIN * n_members
        if (is_strong or is_needed) and len(longer) <= MOST_TERMS_IN_A_NAME and len(_name_of(longer)) <= LONGEST_NAME:
            strong = longer
            described |= term.users
    yield _name_of(strong)

    for term in distinct:
        name = _name_of([*strong[: MOST_TERMS_IN_A_NAME - 1], term])
        is_new = all(term.stems.isdisjoint(shown.stems) for shown in strong)
        if is_new and len(name) <= LONGEST_NAME:
            yield name


def _with_negation(term: Term, terms: list[Term]) -> Term:
    """A cluster about what is "not working" must not be called "working"."""
    for phrase in terms:
        if phrase.stems == term.stems | {"not"} and phrase.share >= LEAST_SHARE_IN_A_PHRASE * term.share:
            return term._replace(spelling=phrase.spelling, stems=phrase.stems)
    return term


def _as_phrases(chosen: list[Term], terms: list[Term]) -> list[Term]:
    """The chosen terms, with the best phrase that joins several of them in their place."""
    for phrase in terms:
        parts = [term for term in chosen if term.stems < phrase.stems]
        if len(parts) > 1 and phrase.share >= LEAST_SHARE_IN_A_PHRASE * min(part.share for part in parts):
            return _without_overlap([phrase if term in parts else term for term in chosen])
    return _without_overlap(chosen)


def _name_of(terms: list[Term]) -> str:
    return ", ".join(term.spelling for term in terms)


def _commonest_text(texts: Iterable[str]) -> tuple[str, int]:
    """It is the shortest in a tie. Its number of copies comes with it."""
    copies = Counter(filter(None, texts))
    commonest = min(copies, key=lambda line: (-copies[line], len(line), line), default="")
    return commonest, copies[commonest]


def _cut_short(text: str, length: int) -> str:
    """The cut is at a space if there is one in the latter half, and never between a letter and its marks."""
    if len(text) <= length:
        return text
    space = text.rfind(" ", length // 2, length)
    if space > 0:
        return text[:space] + "…"
    characters = regex.findall(r"\X", text[:length])
    return "".join(characters[:-1]) + "…"


def _numbered(name: str, number: int) -> str:
    suffix = f" ({number})"
    return _cut_short(name, LONGEST_NAME - len(suffix)) + suffix
