"""What says nothing of a text's subject: web addresses, handles and footers. They would sort texts by their senders."""

import warnings
from collections import Counter
from collections.abc import Collection, Sequence

import regex

from vmflearn.data.items import Items
from vmflearn.data.splitting import split_documents, split_words
from vmflearn.embedding.embedder import sentence_key
from vmflearn.errors import abbreviated_list

# An address ends at a space, or where Chinese, Japanese or Thai goes on without one.
IN_ADDRESS = r"[^\s\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{Thai}]"
ADDRESS = regex.compile(
    rf"""(?<![a-z0-9.+-]) (?: [a-z][a-z0-9+.-]*+:// | www\. | mailto: ) {IN_ADDRESS}*
    | (?<![\w.+%-]) [\w.+%-]++ @ [a-z0-9-]++ \. {IN_ADDRESS}+
    | (?<![a-z0-9.-]) (?:[a-z0-9-]++\.){{1,8}} (?: (?:com|org|edu|gov)(?![a-z]) | [a-z]{{2,}}/ ) {IN_ADDRESS}*
    | (?: \bRT\s+ | (?<![\w@]) ) @ [a-z0-9_]{{2,}}+ (?:\.[a-z0-9_]++)* :?""",
    regex.IGNORECASE | regex.VERBOSE,
)
NUMBER = regex.compile(r"(?<![a-z])[a-z]*+\d[\da-z]*")  # also with letters, as a ticket's may have

# A footer is in at least so many distinct texts, and in at least this share of them.
FEWEST_TEXTS = 10
LEAST_SHARE = 0.01
MOST_WORDS_OF_GREETING = 2

Sentences = Sequence[str]


def without_addresses(text: str) -> str:
    """A line break takes the place of each URL, e-mail address and handle, such as @name."""
    return ADDRESS.sub("\n", text)


def find_footers(items: Items, language: str) -> list[str]:
    """The keys of the sentences that many texts repeat after their opening. A warning names them."""
    distinct = {tuple(sentences) for sentences in _split(items, language)}
    counts: Counter[str] = Counter()
    examples: dict[str, str] = {}
    for sentences in sorted(distinct):
        by_key = {_key(sentence): sentence for sentence in sentences[_end_of_opening(sentences) :]}
        counts.update(by_key.keys())
        examples |= by_key

    least = max(FEWEST_TEXTS, LEAST_SHARE * len(distinct))
    footers = [key for key, count in counts.most_common() if count >= least]
    if footers:
        named = abbreviated_list([f"{examples[key][:60]!r} ({counts[key]:,} texts)" for key in footers], 5)
        remedy = "--keep-repeated or keep_repeated=True keeps them"
        warnings.warn(f"Sentences that many texts repeat were left out ({remedy}): {named}.", stacklevel=1)
    return footers


def own_positions(sentences: Sentences, footers: Collection[str]) -> list[int]:
    """Of the sentences that are no footers. The opening always stays."""
    end = _end_of_opening(sentences)
    return [at for at, sentence in enumerate(sentences) if at < end or not footers or _key(sentence) not in footers]


def cleaned(items: Items, language: str, footers: Collection[str]) -> list[str]:
    """The texts without addresses and footers, a sentence to a line. One that has nothing else stays as it is."""
    footers = set(footers)
    texts = []
    for text, sentences in zip(items.texts or [], _split(items, language), strict=True):
        texts.append("\n".join(sentences[at] for at in own_positions(sentences, footers)) or text)
    return texts


def _split(items: Items, language: str) -> list[list[str]]:
    return split_documents(map(without_addresses, items.texts), items.rows.tolist(), language) if items.texts else []


def _end_of_opening(sentences: Sentences) -> int:
    """The opening is the first sentence after any greetings, such as "Hi." and "Dear Sir or Madam,"."""
    for count, sentence in enumerate(sentences, 1):
        if len(split_words(sentence)) > MOST_WORDS_OF_GREETING and not sentence.endswith((",", ":")):
            return count
    return len(sentences)


def _key(sentence: str) -> str:
    """It gives no text away, and is the same for sentences that differ only in a number."""
    return sentence_key(NUMBER.sub("0", sentence.casefold()))
