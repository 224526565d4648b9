"""The P-wave moment magnitude Mwp, and the duration of high-frequency radiation.

from seiswrap import mwp
result = mwp.measure(stream, inventory, event, method="tsuboi")
print(result.mwp, result.spread, result.duration)
"""

from typing import TYPE_CHECKING

from seiswrap._exports import on_first_use

if TYPE_CHECKING:
    from seiswrap.core.hypocentre import Hypocentre
    from seiswrap.mwp.api import measure
    from seiswrap.mwp.result import Duration, Result, Station

__all__ = ["Duration", "Hypocentre", "Result", "Station", "measure"]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "seiswrap.core.hypocentre": "Hypocentre",
        "seiswrap.mwp.api": "measure",
        "seiswrap.mwp.result": "Duration Result Station",
    },
)
