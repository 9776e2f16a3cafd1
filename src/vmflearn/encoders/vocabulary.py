"""What a sentence model's vocabulary says of the languages that it knows."""

from pathlib import Path

from vmflearn.readers.scripts import latin_share

ENGLISH = {"although", "whether", "throughout"}
LEAST_LATIN_SHARE = 0.9  # An English vocabulary also has a few letters of other scripts.


def knows_only_english(folder: Path) -> bool:
    """Whether the vocabulary has English words and few letters that are not Latin. A multilingual one has many."""
    tokens = _tokens(folder)
    return set(tokens) >= ENGLISH and latin_share(tokens) > LEAST_LATIN_SHARE


def _tokens(folder: Path) -> list[str]:
    from tokenizers import Tokenizer

    files = sorted(folder.rglob("tokenizer.json"))
    if not files:
        return [token for file in folder.rglob("vocab.txt") for token in file.read_text("utf-8", "replace").split()]

    tokenizer = Tokenizer.from_file(str(files[0]))
    # Decoded, because a vocabulary of bytes spells every script in Latin letters.
    tokens = tokenizer.decode_batch([[number] for number in range(tokenizer.get_vocab_size())])
    return [token.strip() for token in tokens]
