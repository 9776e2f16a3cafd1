"""The words that set a group of texts apart from the others."""

from collections.abc import Sequence

import numpy as np
import Stemmer
from numpy.typing import NDArray
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS, CountVectorizer

from vmflearn.tasks.common.words import split_words

MOST_WORDS = 8


class TopicWords:
    def __init__(self, texts: Sequence[str], language: str) -> None:
        ignored = ENGLISH_STOP_WORDS if language == "en" else set()

        def words_of(text: str) -> list[str]:
            found = (word for word in split_words(text.lower()) if word not in ignored and not word.isdecimal())
            return [word for word in found if len(word) > 1 or not word.isascii()] or [""]

        counter = CountVectorizer(analyzer=words_of, binary=True)
        self._occurs = counter.fit_transform(texts)
        self._words = counter.get_feature_names_out().tolist()
        try:
            self._stems = Stemmer.Stemmer(language).stemWords(self._words)
        except KeyError:
            self._stems = self._words

    def of(self, is_member: NDArray[np.bool_]) -> list[str]:
        """The best words first, with one form of each.

        A word scores p · log(p / q), where p is the share of the members that use it and q that of the other texts.
        So it must be both common in the group and rarer outside it.
        """
        is_other = ~is_member
        p = (is_member.astype(float) @ self._occurs) / max(1, is_member.sum())
        # Half a text is added to the others' counts, or a word that none of them uses would score infinity.
        q = (is_other.astype(float) @ self._occurs + 0.5) / (is_other.sum() + 0.5)
        scores = p * np.log(np.maximum(p / q, 1))

        by_stem: dict[str, str] = {}
        for word in np.argsort(-scores, kind="stable")[: 5 * MOST_WORDS]:
            if scores[word] > 0 and self._words[word]:
                by_stem.setdefault(self._stems[word], self._words[word])
        return list(by_stem.values())[:MOST_WORDS]
