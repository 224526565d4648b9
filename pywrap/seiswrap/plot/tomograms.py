"""Models, their changes and kernels, on maps and sections."""

import math
from collections.abc import Sequence
from string import ascii_uppercase
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from seiswrap.noise.cuts import Cube, Line, Values
from seiswrap.plot import panels
from seiswrap.plot.panels import Section, Stations
from seiswrap.plot.sheet import Cell, Extend, Sheet, columns_for, power
from seiswrap.plot.style import OBSERVED

_LEAST_SPREAD, _LEAST_ANOMALY = 0.005, 0.01  # of an absolute value; per cent
_DECADES = 2.5


class Field(NamedTuple):
    """An anomaly is in per cent. Absolute values get a scale for each map, and the others one for all."""

    cube: Cube
    label: str
    kind: Literal["absolute", "anomaly", "logarithmic"]

    def colours(self, arrays: Sequence[Values]) -> tuple[ScalarMappable, Extend]:
        if self.kind == "anomaly":
            return panels.signed_scale(arrays, _LEAST_ANOMALY), "both"
        low, high = np.percentile(values := panels.known(arrays), (0.5, 99.5)).tolist()
        if self.kind == "logarithmic":
            high = high or float(values.max()) or 1.0
            return panels.amount_scale(high / 10**_DECADES, high), "both"
        middle = (low + high) / 2
        half = max(high - middle, _LEAST_SPREAD * middle) or 1.0
        return panels.scale("RdYlBu", Normalize(middle - half, middle + half)), "both"


def _fill_maps(sheet: Sheet, maps: Sequence[Axes], field: Field, pixels: Sequence[Values]) -> None:
    for axes, own in zip(maps, pixels, strict=True):
        colours, extend = field.colours([own])
        panels.fill(axes, own, colours)
        sheet.bar(axes, colours, field.label, extend)


def tomogram(
    title: str,
    on_maps: Field,
    depths_km: Sequence[float],
    on_sections: Field,
    lines: Sequence[Line],
    bottom_km: float,
    stations: Stations,
) -> Figure:
    """Maps at these depths, and sections down to `bottom_km` under these lines."""
    sheet, region, is_shared = Sheet(title), on_maps.cube, on_maps.kind != "absolute"
    shape, pixels = panels.shape_of(region), panels.slices(region, depths_km)
    sections = [Section.of(on_sections.cube, line, bottom_km) for line in lines]
    names = [ascii_uppercase[n % 26] * (1 + n // 26) for n in range(len(lines))]
    columns = columns_for(len(depths_km), 2 if shape < 0.4 else 3)
    maps = sheet.grid(len(depths_km), columns, not is_shared, shape)
    for axes, depth in zip(maps, depths_km, strict=True):
        panels.frame_map(axes, region, stations, axes is maps[0])
        sheet.title(axes, f"Depth {depth:g} km")
        for line, name in zip(lines, names, strict=True):
            panels.trace(axes, region, line, name * (axes is maps[0]))
    cuts = [own.pixels for own in sections]
    colours, extend = on_sections.colours([*cuts, *pixels] if is_shared else cuts or pixels)
    if is_shared:
        for axes, own in zip(maps, pixels, strict=True):
            panels.fill(axes, own, colours)
        sheet.bar(maps[min(columns, len(maps)) - 1], colours, on_maps.label, extend)
    else:
        _fill_maps(sheet, maps, on_maps, pixels)
    below = sheet.grid(len(lines), min(len(lines), 2) or 1, True)
    for axes, section, name in zip(below, sections, names, strict=True):
        section.draw(axes, colours, stations, f"Distance from {name} (km)")
        start, end = map(panels.place, section.line)
        sheet.title(axes, f"{name}\N{EN DASH}{name}\N{PRIME}: {start} to {end}", pad=9)
        sheet.bar(axes, colours, on_sections.label, extend)
    return sheet.finished()


def kernel(title: str, vp: Cube, vs: Cube, line: Line, pair: Stations) -> Figure:
    """Values are in s/m^3. The middle of the path sets each map's depth and the colours.

    A kernel is singular at the stations, and would otherwise show nothing else.
    """
    sheet, shape = Sheet(title), panels.shape_of(vs)
    on_map = Cell(0.36, shape=shape)
    for name, cube in (("Vs", vs), ("Vp", vp)):
        middle = np.abs(cube.under(*line.at(line.length_km * np.linspace(0.3, 0.7, 40))))
        thickness = np.gradient(np.pad(cube.depth, 1, "edge"))[1:-1]
        depth = float(cube.depth[np.argmax(np.nansum(middle, axis=1) * thickness)])
        peak = 1.5 * float(panels.known([middle]).max()) or float(np.abs(cube.values).max()) or 1.0
        exponent = math.floor(math.log10(peak / 2))
        cube, peak = cube._replace(values=cube.values / 10.0**exponent), peak / 10.0**exponent
        (pixels,), colours = panels.slices(cube, [depth]), panels.scale("RdBu", Normalize(-peak, peak))
        section = Section.of(cube, line, cube.depth[-1], 0.12 * line.length_km)
        above, beside = sheet.row([on_map, Cell(0.64, True)], max(on_map.size(0)[1], 1.8))
        panels.frame_map(above, cube, pair, True)
        panels.fill(above, pixels, colours)
        panels.trace(above, cube, line)
        sheet.title(above, f"{name}, at a depth of {depth:.3g} km", pad=9)
        section.draw(beside, colours, pair, f"Distance from {pair.names[0]} (km)")
        beside.axhline(depth, color=OBSERVED, linewidth=0.6, linestyle=":")
        sheet.title(beside, f"{name}, along the path", pad=9)
        sheet.bar(beside, colours, f"Delay kernel ({power(exponent)} s/m³)", "both")
    return sheet.finished()
