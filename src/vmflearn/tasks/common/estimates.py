"""Estimates with 95% intervals."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float

    def exceeds(self, bar: float = 0, negligible: float = 0) -> bool | None:
        """True if the interval is above `bar`, False if it rules out more than a negligible excess, and else None."""
        if self.low > bar:
            return True
        if self.high <= bar + negligible:
            return False
        return None

    def as_text(self) -> str:
        interval = f", from {self.low:.3f} to {self.high:.3f}" if self.low < self.high else ""
        return f"{self.value:.3f}{interval}".replace("-", "−")
