"""Documents to sentences."""

import sentencex


def split_sentences(text: str, language: str = "en") -> list[str]:
    """Split a text. Runs of white space become one space, and no other character is lost."""
    sentences = (" ".join(part.split()) for part in sentencex.segment(language, text))
    return [sentence for sentence in sentences if sentence]
