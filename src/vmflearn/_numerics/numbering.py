"""Finding the copies among some values."""

from collections.abc import Hashable, Iterable


def number_distinct(values: Iterable[Hashable]) -> list[int]:
    """A number for each value, which its copies share. The numbers count from 0 in the order of first appearance."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(value, len(numbers)) for value in values]
