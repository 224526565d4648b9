"""Beach balls on a grid of cells (lower hemisphere, equal area): as numbers, text and a PGM image."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from seiswrap.core.tensor import MomentTensor
from seiswrap.kernels.checks import Floats

_PGM_RADIUS = 200
_BLACK, _GREY, _WHITE = b"039"


@cache
def _cells(half_width: int, half_height: int) -> tuple[Floats, NDArray[np.bool_], Floats]:
    """Each cell's distance from the centre, whether it is in the ball, and its ray in (r, t, p)."""
    south, east = np.indices((2 * half_height + 1, 2 * half_width + 1), np.float64)
    south, east = (south - half_height) * half_width / half_height, east - half_width
    radius = np.hypot(east, south)
    take_off = 2 * np.arcsin(np.minimum(radius / (half_width * np.sqrt(2)), 1))
    angle = np.arctan2(east, south)
    rays = np.array([-np.cos(take_off), np.sin(take_off) * np.cos(angle), np.sin(take_off) * np.sin(angle)])
    return radius, np.trunc(radius + 0.5) <= half_width, rays


def _radiation(tensor: MomentTensor, rays: Floats) -> Floats:
    return np.asarray(np.einsum("aij,ab,bij->ij", rays, tensor.matrix, rays))


def radiation_grid(tensor: MomentTensor, half_size: int = 60) -> tuple[Floats, Floats, Floats]:
    """East, north and the amplitude of P, over the square that holds a ball of radius 1."""
    east = np.linspace(-1, 1, 2 * half_size + 1)
    return east, -east, _radiation(tensor, _cells(half_size, half_size)[2])


def nodal_lines(tensor: MomentTensor) -> Floats:
    """East and north of 361 points on each nodal plane, in a ball of radius 1: (plane, 2, point)."""
    along, lines = np.radians(np.arange(361) / 2), []
    for strike, dip, _ in np.radians(tensor.planes):
        down, across = np.sin(along) * np.sin(dip), np.sin(along) * np.cos(dip)
        east = np.cos(along) * np.sin(strike) + across * np.cos(strike)
        north = np.cos(along) * np.cos(strike) - across * np.sin(strike)
        lines.append(np.array([east, north]) / np.sqrt(1 + down))
    return np.array(lines)


def text_ball(tensor: MomentTensor, half_width: int = 17, half_height: int = 9) -> str:
    """`#` for compression and `-` for dilatation, with the T and P axes marked."""
    _, inside, rays = _cells(half_width, half_height)
    amplitude = _radiation(tensor, rays)
    cells = np.where(inside, np.where(amplitude > 0, "#", "-"), " ")
    marks = {}
    for letter, signed in (("T", amplitude), ("P", -amplitude)):
        # A tie goes to the centre, and otherwise to the lowest row.
        upside_down = np.where(inside, signed, -np.inf)[::-1]
        row, column = divmod(int(upside_down.argmax()), cells.shape[1])
        centred = signed[half_height, half_width] == upside_down.max()
        marks[letter] = (half_height, half_width) if centred else (2 * half_height - row, column)
    for row, column in marks.values():
        cells[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2] = " "
    for letter, place in marks.items():
        cells[place] = letter
    return "".join("".join(row) + "\n" for row in cells.tolist())


def pgm_ball(tensor: MomentTensor) -> bytes:
    """Grey for compression, with the rim and the nodal planes in black."""
    radius, inside, rays = _cells(_PGM_RADIUS, _PGM_RADIUS)
    shades = np.where(inside & (_radiation(tensor, rays) > 0), _GREY, _WHITE)
    shades[~inside & (radius < _PGM_RADIUS + 1)] = _BLACK
    for east, north in _PGM_RADIUS * nodal_lines(tensor):
        shades[_PGM_RADIUS - north.astype(int), _PGM_RADIUS + east.astype(int)] = _BLACK
    side = len(shades)
    rows = np.full((side, 2 * side + 1), ord(" "), np.uint8)
    rows[:, :-1:2], rows[:, -1] = shades, ord("\n")
    return b"P2\n#WPinversion focal mechanism\n%d %d\n9\n" % (side, side) + rows.tobytes()
