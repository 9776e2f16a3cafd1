import numpy as np
import pytest

from vmflearn.tasks.clustering.topic_words import TopicWords


@pytest.mark.parametrize(
    ("texts", "language", "words"),
    [
        (
            ["The cats purr, please.", "A cat, please: 12", "Cats! Please", "Dogs, please.", "The dog, please"],
            "en",
            "cats purr",
        ),
        (["Der Zug kam", "der Zug", "Der Zug", "Der Hund kam", "der Hund kam"], "de", "zug"),
        (["猫", "猫。", "猫!", "狗", "狗"], "zh", "猫"),
        (["...", "1", "the", "?", "2"], "en", ""),
    ],
)
def test_a_topics_words_are_common_in_it_and_rare_outside(texts, language, words):
    assert TopicWords(texts, language).of(np.arange(5) < 3) == words.split()
