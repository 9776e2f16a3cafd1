"""Geometry of the unit sphere."""

from collections.abc import Iterator

import numpy as np

from vmflearn._numerics.validation import Floats, Indices

# Closer than this to ±1, a cosine has too few digits left to give its angle.
NEARLY_ONE = 1 - 1e-5
PAIR_CELLS = 10**6  # Such pairs of rows are copied in blocks of this many numbers.
LEAST_SINE = 1e-12  # A shorter tangent towards an opposite point is rounding error, and shows no direction.
TINY_SINE = 1e-16  # This length gives a tangent a direction, and leaves its angle at π.


def row_blocks(rows: int, columns: int, cells: int = 16_000) -> Iterator[slice]:
    """Slices of rows. At the default size a formula's temporaries stay in the processor's cache."""
    height = max(1, cells // max(1, columns))
    return (slice(start, start + height) for start in range(0, rows, height))


def angles(a: Floats, b: Floats) -> Floats:
    """The angle between each row of `a` and each row of `b`."""
    result = a @ b.T
    repairs = list(_nearly_parallel(result, a, b))
    with np.errstate(invalid="ignore"):  # A cosine that was rounded beyond ±1 is computed again below.
        np.arccos(result, out=result)
    for rows, columns, minus, plus in repairs:
        result[rows, columns] = 2 * np.arctan2(minus, plus)
    return result


def versines(a: Floats, b: Floats) -> Floats:
    """1 − cos for each row of `a` and each row of `b`."""
    result = a @ b.T
    repairs = list(_nearly_parallel(result, a, b))
    np.subtract(1, result, out=result)
    for rows, columns, minus, _ in repairs:
        result[rows, columns] = np.minimum(minus * minus / 2, 2)
    return result


def _nearly_parallel(cosines: Floats, a: Floats, b: Floats) -> Iterator[tuple[Indices, Indices, Floats, Floats]]:
    """The pairs whose cosine is near ±1, with their chords ‖a − b‖ and ‖a + b‖."""
    near = (cosines > NEARLY_ONE) | (cosines < -NEARLY_ONE)
    rows, columns = np.divmod(np.flatnonzero(near), max(1, len(b)))
    for part in row_blocks(len(rows), a.shape[1], cells=PAIR_CELLS):
        x = a[rows[part]]
        y = b[columns[part]]
        yield rows[part], columns[part], np.linalg.norm(x - y, axis=1), np.linalg.norm(x + y, axis=1)


def perpendicular(x: Floats) -> Floats:
    """The unit tangent at `x` towards the first axis that is least aligned with it."""
    axis = np.argmin(abs(x))
    tangent = -x[axis] * x
    tangent[axis] += 1
    return tangent / np.linalg.norm(tangent)


def log_map(x: Floats, points: Floats) -> Floats:
    """The tangents at `x` that lead to the points. Every direction leads to −x, so `perpendicular` picks one."""
    cosines = points @ x
    tangents = points - cosines[:, None] * x
    sines = np.linalg.norm(tangents, axis=1)

    is_opposite = (sines < LEAST_SINE) & (cosines < 0)
    if is_opposite.any():
        tangents[is_opposite] = TINY_SINE * perpendicular(x)
        sines[is_opposite] = TINY_SINE

    arcs = np.arctan2(sines, cosines)
    return tangents * (arcs / np.where(sines > 0, sines, 1))[:, None]


def exp_map(x: Floats, tangents: Floats) -> Floats:
    """Where one tangent at `x`, or each of several, leads."""
    length = np.linalg.norm(tangents, axis=-1, keepdims=True)
    point = np.cos(length) * x + np.sinc(length / np.pi) * tangents
    return point / np.linalg.norm(point, axis=-1, keepdims=True)


def directions(sums: Floats) -> tuple[Floats, Floats]:
    """Unit vectors and lengths along the last axis. A zero vector gets the first axis as its direction."""
    lengths = np.sqrt(np.vecdot(sums, sums))
    units = sums / np.where(lengths > 0, lengths, 1)[..., None]
    units[lengths == 0, 0] = 1
    return units, lengths


def uniform_points(size: int, dim: int, rng: np.random.Generator) -> Floats:
    return directions(rng.standard_normal((size, dim)))[0]
