"""The stations and the source region. Both maps are azimuthal, so no meridian or pole is special."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from legacy_io.cmtsolution import Centroid
from seiswrap.bodywave.solution import Solution
from seiswrap.core import geodesy
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.kernels.checks import Floats
from seiswrap.plot import coast
from seiswrap.plot.event import slip
from seiswrap.plot.event.canvas import LETTER, WIDTH, label, marks, path, rings, round_values, svg
from seiswrap.plot.event.markup import Content, Markup, shortened, signed, tag
from seiswrap.plot.globe import Globe

_MOST_NAMED = 30
_HEIGHT, _LEAST_REACH_KM = 280, 150.0
_MIDDLE = np.array([WIDTH / 2, _HEIGHT / 2])


def _names(places: Mapping[str, Floats]) -> Iterator[Markup]:
    """Each beside its mark, if there is room."""
    taken = [(x - 4, x + 4, y - 4, y + 3) for x, y in [*places.values(), np.full(2, WIDTH / 2)]]
    for name, (x, y) in places.items():
        half = 0.6 * LETTER * len(code := shortened(name.partition(".")[2] or name, 6))
        for u, v in ((x, y + 11), (x, y - 12), (x + half + 6, y), (x - half - 6, y)):
            is_free = all(u + half < a or u - half > b or v + 6 < c or v - 6 > d for a, b, c, d in taken)
            if is_free and half < u < WIDTH - half and 8 < v < WIDTH - 8:
                taken.append((u - half, u + half, v - 6, v + 6))
                yield label(u, v + 4, code, "middle.halo")
                break


def stations(
    origin: Hypocentre,
    used: Mapping[str, tuple[float, float]],
    unused: Mapping[str, tuple[float, float]],
    description: str,
) -> Markup:
    """Stations are given by their distances and azimuths, in degrees."""
    reach = min(max([90, *(distance for distance, _ in (*used.values(), *unused.values()))]) + 8, 180)
    centre, radius = np.array([WIDTH / 2] * 2), WIDTH / 2 - 6

    def place(distance: float, azimuth: float) -> Floats:
        turn = math.radians(azimuth)
        return np.asarray(centre + radius * distance / reach * np.array([math.sin(turn), -math.cos(turn)]))

    land = rings(Globe(origin.latitude, origin.longitude, reach).land())
    places = {name: place(*bearing) for name, bearing in used.items()}
    circles = range(30, int(reach), 30)
    return svg(
        "plot",
        WIDTH,
        description,
        tag("circle.sea", cx=centre[0], cy=centre[1], r=radius),
        path("land.shore", [centre + radius * ring * (1, -1) for ring in land], closed=True),
        tag("circle.frame", cx=centre[0], cy=centre[1], r=radius),
        [tag("circle.ring", cx=centre[0], cy=centre[1], r=radius * ring / reach) for ring in circles],
        marks("hollow", "triangle", [place(*bearing) for bearing in unused.values()]),
        marks("station", "triangle", list(places.values())),
        marks("epicentre", "star", centre),
        _names(places) if len(places) <= _MOST_NAMED else None,
    )


class _Region:
    """A map about the epicentre, which reaches so many kilometres north and south."""

    def __init__(self, origin: Hypocentre, reach_km: float) -> None:
        self.per_km, self.reach_km = _HEIGHT / 2 / reach_km, reach_km
        arc = min(1.6 * reach_km / geodesy.KM_PER_DEGREE, 60)  # past the corners
        latitude, longitude = origin.latitude, (origin.longitude + 180) % 360 - 180
        self.globe = Globe(latitude, longitude, 180)
        across = 180.0
        if abs(latitude) + arc < 90:
            across = math.degrees(math.asin(math.sin(math.radians(arc)) / math.cos(math.radians(latitude))))
        self.west, self.east = longitude - across, longitude + across
        self.south, self.north = max(latitude - arc, -90), min(latitude + arc, 90)

    def place(self, latitudes: Floats | float, longitudes: Floats | float) -> Floats:
        unit = self.globe.project(np.ravel(latitudes), np.ravel(longitudes))
        return np.asarray(_MIDDLE + 180 * geodesy.KM_PER_DEGREE * self.per_km * unit * (1, -1))

    def _line(self, points: Floats) -> Floats:
        """Longitudes and latitudes, held to the region, with more between them where the line must bend."""
        points = np.clip(points, (self.west, self.south), (self.east, self.north))
        steps = np.nan_to_num(np.abs(np.diff(points[:, 0]))) * 90 / (self.east - self.west)
        known = np.r_[0, np.cumsum(np.maximum(np.ceil(steps), 1))]
        longitudes, latitudes = (np.interp(np.arange(known[-1] + 1), known, own) for own in points.T)
        return self.place(latitudes, longitudes)

    def land(self) -> Iterator[Markup]:
        shapes, colours, _ = coast.land_within(self.west, self.east, self.south, self.north)
        for shape, colour in zip(shapes, colours, strict=True):
            if (
                np.abs(np.clip(_MIDDLE, (line := self._line(shape)).min(0), line.max(0)) - _MIDDLE) < _MIDDLE
            ).all():
                yield path("sea" if colour == coast.SEA else "land", [line], closed=True)

    def shores(self) -> Iterator[Markup]:
        if shores := coast.land_within(self.west, self.east, self.south, self.north)[2]:
            line = self._line(np.concatenate(shores))
            yield path("coast", [np.where(np.abs(line - _MIDDLE) < _MIDDLE + 15, line, np.nan)])

    def graticule(self) -> Iterator[Markup]:
        """Parallels are named where they meet the left edge, and meridians the lower one."""
        is_polar = self.east - self.west > 359
        meridians = list(range(-150, 181, 30)) if is_polar else round_values(self.west, self.east, 8)
        for value in round_values(self.south, self.north, 8):
            line = self.place(np.full(181, value), np.linspace(self.west, self.east, 181))
            yield path("ring", [line])
            x, y = line[np.abs(line[:, 0]).argmin()]
            if abs(x) < 8 and 20 < y < _HEIGHT - 30:
                yield label(3, y - 3, f"{signed(value)}°", "halo")
        for value in meridians:
            line = self.place(np.linspace(self.south, self.north, 181), np.full(181, value))
            yield path("ring", [line[::6]])
            x, y = line[np.abs(line[:, 1] - _HEIGHT).argmin()]
            if abs(y - _HEIGHT) < 8 and 28 < x < WIDTH - 28:
                yield label(x, _HEIGHT - 5, f"{signed(180 - (180 - value) % 360)}°", "middle.halo")

    def scale(self) -> Content:
        km = round_values(0, self.reach_km, 3)[1]
        right, left = WIDTH - 12, WIDTH - 12 - km * self.per_km
        bar = [(left, 22), (left, 27), (right, 27), (right, 22)]
        return path("nodal", [bar]), label(right, 17, f"{km:g} km", "end.halo")


def _slip(region: _Region, solution: Solution) -> Iterator[Content]:
    """The cells of most slip lie on top, so that a steep fault shows the largest under each place."""
    corners, metres = solution.corners(), solution.slip.slip_m
    at = region.place(corners[..., 0], corners[..., 1]).reshape(*corners.shape[:2], 2)
    outline = np.concatenate((at[0], at[:, -1], at[-1, ::-1], at[::-1, 0]))
    is_thin = np.hypot(*(at[-1, 0] - at[0, 0])) < 10
    yield path("edge.under" if is_thin else "edge", [outline])
    yield slip.cells(at, metres, "cell.thick" if is_thin else "cell")
    yield None if is_thin else path("edge.upper", [at[0]])


def source(
    origin: Hypocentre, centroid: Centroid | None, solution: Solution | None, description: str
) -> Markup:
    shown = [origin[1:3], *([centroid[2:4]] if centroid else [])]
    places = np.array(shown + (solution.corners()[..., :2].reshape(-1, 2).tolist() if solution else []))
    farthest = geodesy.bearings(
        origin.latitude, origin.longitude, places[:, 0], places[:, 1], 0.0
    ).distance.max()
    region = _Region(origin, max(1.2 * geodesy.KM_PER_DEGREE * farthest, _LEAST_REACH_KM))
    window = tag(
        "svg",
        tag("rect.sea", width=WIDTH, height=_HEIGHT),
        region.land(),
        _slip(region, solution) if solution else None,
        region.shores(),
        region.graticule(),
        marks("centroid", "circle", region.place(*centroid[2:4])) if centroid else None,
        marks("epicentre", "star", _MIDDLE),
        region.scale(),
        tag("rect.frame", width=WIDTH, height=_HEIGHT),
        width=WIDTH,
        height=_HEIGHT,
    )
    bar = slip.colour_bar(solution.slip.slip_m.max(), _HEIGHT + 8) if solution else None
    return svg("plot", _HEIGHT + 40 * bool(solution), description, window, bar)
