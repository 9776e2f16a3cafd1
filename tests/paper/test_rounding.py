from math import nan

import pytest

from vmflearn.report.formatting import with_interval


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((0.037466, 0.028588, 0.046344), "0.037 (0.029 to 0.046)"),
        ((0.002498, 0.001056, 0.003939), "0.0025 (0.0011 to 0.0039)"),
        ((-0.002117, -0.004328, -0.00009), "−0.002 (−0.004 to 0.000)"),
        ((38.392, 30.978, 47.58), "38 (31 to 48)"),
        ((3839.2, 3097.8, 4758), "3839 (3098 to 4758)"),
        ((0.0259259, 0.0259259, 0.0259259), "0.0259"),
        ((-0.51234, nan, nan), "−0.512"),
        ((nan, nan, nan), "not measured"),
    ],
)
def test_the_digits_follow_the_width_of_the_interval(numbers, text):
    assert with_interval(*numbers) == text
