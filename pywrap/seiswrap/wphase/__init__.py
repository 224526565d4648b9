"""The centroid moment tensor of a large earthquake, from its W phase.

from seiswrap import wphase
solution = wphase.invert(stream, inventory, event)
print(solution.mw, solution.tensor.planes, solution.centroid)
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from legacy_io.cmtsolution import Centroid
    from seiswrap.core.hypocentre import Hypocentre
    from seiswrap.core.tensor import MomentTensor
    from seiswrap.wphase.api import invert
    from seiswrap.wphase.inversion import Constraint
    from seiswrap.wphase.solution import ChannelFit, Solution

__all__ = ["Centroid", "ChannelFit", "Constraint", "Hypocentre", "MomentTensor", "Solution", "invert"]

# Imported on first use: the legacy programs use this package too, and must start quickly.
_HOMES = {
    "Centroid": "legacy_io.cmtsolution",
    "ChannelFit": "seiswrap.wphase.solution",
    "Constraint": "seiswrap.wphase.inversion",
    "Hypocentre": "seiswrap.core.hypocentre",
    "MomentTensor": "seiswrap.core.tensor",
    "Solution": "seiswrap.wphase.solution",
    "invert": "seiswrap.wphase.api",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
