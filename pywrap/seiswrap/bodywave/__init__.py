"""Subevents and slip on a fault, from teleseismic body waves, by the methods of Kikuchi and Kanamori.

from seiswrap import bodywave
solution = bodywave.invert(stream, inventory, event)
print(solution.mw, solution.slip.slip_m.max(), solution.choices)
"""

from typing import TYPE_CHECKING

from seiswrap._exports import on_first_use

if TYPE_CHECKING:
    from legacy_io.bodywave.parameters import Fault, Row, TimeFunction
    from legacy_io.bodywave.records import Record
    from legacy_io.bodywave.structure import Layer, Structure
    from seiswrap.bodywave.api import find_subevents, invert, invert_slip, read_records, read_structure
    from seiswrap.bodywave.models import SlipModel, Subevent, SubeventModel
    from seiswrap.bodywave.solution import Solution

__all__ = [
    "Fault",
    "Layer",
    "Record",
    "Row",
    "SlipModel",
    "Solution",
    "Structure",
    "Subevent",
    "SubeventModel",
    "TimeFunction",
    "find_subevents",
    "invert",
    "invert_slip",
    "read_records",
    "read_structure",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "legacy_io.bodywave.parameters": "Fault Row TimeFunction",
        "legacy_io.bodywave.records": "Record",
        "legacy_io.bodywave.structure": "Layer Structure",
        "seiswrap.bodywave.api": "find_subevents invert invert_slip read_records read_structure",
        "seiswrap.bodywave.models": "SlipModel Subevent SubeventModel",
        "seiswrap.bodywave.solution": "Solution",
    },
)
