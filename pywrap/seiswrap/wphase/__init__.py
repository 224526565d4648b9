"""The centroid moment tensor of a large earthquake, from its W phase.

from seiswrap import wphase
solution = wphase.invert(stream, inventory, event)
print(solution.mw, solution.tensor.planes, solution.centroid)
"""

from typing import TYPE_CHECKING

from seiswrap._exports import on_first_use

if TYPE_CHECKING:
    from legacy_io.cmtsolution import Centroid
    from seiswrap.core.hypocentre import Hypocentre
    from seiswrap.core.tensor import MomentTensor
    from seiswrap.wphase.api import invert
    from seiswrap.wphase.inversion import Constraint
    from seiswrap.wphase.solution import ChannelFit, Solution
    from seiswrap.wphase.uncertainty import Uncertainty

__all__ = [
    "Centroid",
    "ChannelFit",
    "Constraint",
    "Hypocentre",
    "MomentTensor",
    "Solution",
    "Uncertainty",
    "invert",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "legacy_io.cmtsolution": "Centroid",
        "seiswrap.core.hypocentre": "Hypocentre",
        "seiswrap.core.tensor": "MomentTensor",
        "seiswrap.wphase.api": "invert",
        "seiswrap.wphase.inversion": "Constraint",
        "seiswrap.wphase.solution": "ChannelFit Solution",
        "seiswrap.wphase.uncertainty": "Uncertainty",
    },
)
