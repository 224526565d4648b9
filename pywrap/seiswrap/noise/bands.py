"""The bands of period in which delays are measured."""

import re
from typing import NamedTuple


class Band(NamedTuple):
    """Seconds."""

    shortest: float
    longest: float

    @property
    def corners(self) -> tuple[float, float]:
        """Hz, the lower first."""
        return 1 / self.longest, 1 / self.shortest

    @property
    def label(self) -> str:
        """The corners as the legacy's names have them, such as `0.025_0.05`."""
        return "{:.5g}_{:.5g}".format(*self.corners)

    @classmethod
    def named(cls, name: str) -> "Band | None":
        """From any name that holds `bp` and a label."""
        found = re.search(r"bp\.?(\d*\.?\d+)_(\d*\.?\d+)", name)
        if not found or not 0 < float(found[1]) < float(found[2]):
            return None
        exact = cls(1 / float(found[2]), 1 / float(found[1]))
        rounded = cls(*(float(f"{period:.4g}") for period in exact))
        return rounded if rounded.label == exact.label else exact
