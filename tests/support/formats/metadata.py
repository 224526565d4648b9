"""Events, records and responses."""

from legacy_io import cmtsolution
from legacy_io.text import decode, encode
from support.formats import Format

_CMTSOLUTION = b""" PDE 2020  3  4  5  6  7.50 -20.2500  -70.5000  25.0 6.5 8.1 A SYNTHETIC EARTHQUAKE
event name:     synthetic
time shift:     30.5000
half duration:  20.2500
latitude:      -20.5000
longitude:     -71.2500
depth:          21.5000
Mrr:       1.500000e+28
Mtt:      -2.500000e+26
Mpp:      -1.475000e+28
Mrt:       3.500000e+27
Mrp:      -2.100000e+28
Mtp:       1.250000e+27
"""


def _cmtsolution(content):
    solution = cmtsolution.parse(decode(content, "CMTSOLUTION"), "CMTSOLUTION")
    words = " ".join(solution.hypocentre.text.split())  # the line is kept as it was typed
    return solution._replace(hypocentre=solution.hypocentre._replace(text=words))


FORMATS = [
    Format(
        "CMTSOLUTION", lambda: _CMTSOLUTION, _cmtsolution, lambda value: encode(cmtsolution.render(value))
    ),
]
