"""Long-period Green's functions, for the W-phase inversion."""

from seiswrap.greens.database import Database
from seiswrap.greens.source import GreensFunctions

__all__ = ["Database", "GreensFunctions"]
