"""Long-period Green's functions for the W-phase inversion: computed for PREM, or read from a database."""

from typing import TYPE_CHECKING

from seiswrap.greens.database import Database
from seiswrap.greens.source import GreensFunctions

if TYPE_CHECKING:
    from seiswrap.greens.computed import Computed

__all__ = ["Computed", "Database", "GreensFunctions"]


def __getattr__(name: str) -> object:
    """A run with a database does not pay for importing the mode sum."""
    if name != "Computed":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from seiswrap.greens.computed import Computed

    return Computed
