"""What there is to embed, and what an encoder must be able to do. This loads no torch."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from vmflearn.encoders.models import Model

if TYPE_CHECKING:
    from vmflearn.encoders.hardware import Hardware

OnProgress = Callable[[int], object]  # is told how many more inputs are done

# A device is compared with the CPU on this many inputs, which cost the CPU about a second.
SAMPLE_SIZE = {"sentences": 16, "images": 4}


@dataclass(frozen=True)
class EncoderSettings:
    """All that a vector depends on, besides its input."""

    model: Model
    precision: str = "auto"
    prompt: str | None = None


class Encoded(NamedTuple):
    vectors: NDArray[np.float32]
    truncated: NDArray[np.bool_]  # whether each input was cut at the model's limit


class Encoder(Protocol):
    hardware: "Hardware"

    def encode(self, inputs: Sequence[Any], /, on_progress: OnProgress | None = None) -> Encoded: ...


@dataclass(frozen=True)
class Workload:
    """Distinct sentences or images. It is sent to a worker process, so both functions must be picklable."""

    kind: str  # sentences or images
    keys: list[str]  # a hash of each input, under which its vector is remembered
    read: Callable[[], Mapping[str, Any]]  # gives the inputs by key
    load_encoder: Callable[[EncoderSettings, "Hardware"], Encoder]

    @property
    def sample(self) -> list[str]:
        """Keys from the first to the last, which for sentences is from the shortest to the longest."""
        rows = np.linspace(0, len(self.keys) - 1, SAMPLE_SIZE[self.kind]).astype(int)
        return [self.keys[row] for row in np.unique(rows)]
