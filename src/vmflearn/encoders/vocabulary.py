"""What a sentence model's vocabulary says of the languages that it knows."""

from pathlib import Path

from vmflearn.readers.scripts import latin_share

ENGLISH = {"although", "whether", "throughout"}


def knows_only_english(folder: Path) -> bool:
    """Whether the vocabulary has English words and few letters that are not Latin. A multilingual one has many."""
    tokens = _tokens(folder)
    return set(tokens) >= ENGLISH and latin_share(tokens) > 0.9


def _tokens(folder: Path) -> list[str]:
    from tokenizers import Tokenizer

    for file in sorted(folder.rglob("tokenizer.json"))[:1]:
        tokenizer = Tokenizer.from_file(str(file))
        # Decoded, because a vocabulary of bytes spells every script in Latin letters.
        return [token.strip() for token in tokenizer.decode_batch([[at] for at in range(tokenizer.get_vocab_size())])]
    return [token for file in folder.rglob("vocab.txt") for token in file.read_text("utf-8", "replace").split()]
