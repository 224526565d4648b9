"""A body-wave solution in the forms that other software reads, and in a few lines for a person."""

import math
from typing import Any

import numpy as np

from legacy_io import fsp
from legacy_io.cmtsolution import ELEMENTS
from seiswrap.bodywave import sources
from seiswrap.bodywave.solution import Solution
from seiswrap.kernels.checks import Floats

FORMAT_VERSION = 1  # of the JSON object
_CELL_FIELDS = "slip_m", "rake_deg", "front_s", "rise_s", "moment_nm"


def title(solution: Solution) -> str:
    return f"{solution.hypocentre.time:%Y-%m-%d %H:%M:%S} UTC"


def _cells(solution: Solution) -> Floats:
    model = solution.slip
    grid = np.meshgrid(model.fault.along.km, model.fault.down.km)
    rakes = np.where(model.slip_m > 0, model.rakes_deg, model.plane.rake)
    values = np.stack((model.slip_m, rakes, model.front_s, model.rise_s, model.moments_nm), axis=-1)
    return np.concatenate(
        (solution.places(*grid)[..., :2], solution.offsets_km(*grid)[..., [1, 0, 2]], values), axis=-1
    )


def _stations(solution: Solution) -> int:
    return len({record.name.rpartition(".")[0] for record in solution.records})


def as_fsp(solution: Solution) -> str:
    model, fault, rupture = solution.slip, solution.slip.fault, solution.slip.rupture
    x, y = (row.step_km * (row.origin + 0.5) for row in (fault.along, fault.down))
    return fsp.render(
        fsp.Model(
            f"{title(solution)} [seiswrap]",
            f"s{solution.hypocentre.time:%Y%m%d%H%M}",
            tuple(solution.places(0, 0).tolist()),
            model.mw,
            model.moment_nm,
            model.plane,
            fault.depth_km - y * math.sin(math.radians(fault.dip_deg)),
            (x, y),
            (fault.along.step_km, fault.down.step_km),
            rupture.speed_km_s,
            solution.band_hz,
            (rupture.windows, 2 * rupture.half_width_s, rupture.spacing_s),
            _stations(solution),
            model.structure.source,
            _cells(solution),
        )
    )


def as_geojson(solution: Solution) -> dict[str, Any]:
    """A polygon for each cell, anticlockwise, with heights in metres. None is cut at 180 degrees."""
    corners, cells, features = solution.corners(), _cells(solution), []
    for row, column in np.ndindex(cells.shape[:2]):
        ring = corners[[row, row + 1, row + 1, row, row], [column, column, column + 1, column + 1, column]]
        middle, values = cells[row, column, 1], cells[row, column, 4:].tolist()
        longitudes = (ring[:, 1] - middle + 180) % 360 - 180 + middle
        outline = np.column_stack((longitudes, ring[:, 0], -1000 * ring[:, 2])).round(5).tolist()
        properties = {
            name: float(f"{value:.5g}")
            for name, value in zip(("depth_km", *_CELL_FIELDS), values, strict=True)
        }
        features.append(
            {
                "type": "Feature",
                "properties": properties,
                "geometry": {"type": "Polygon", "coordinates": [outline]},
            }
        )
    return {"type": "FeatureCollection", "features": features}


def _place(place: Floats) -> dict[str, float]:
    return dict(zip(("latitude", "longitude", "depth_km"), place.tolist(), strict=True))


def _peak(solution: Solution) -> dict[str, float]:
    model = solution.slip
    row, column = divmod(int(model.slip_m.argmax()), model.fault.along.size)
    x, y = model.fault.along.km[column], model.fault.down.km[row]
    return {
        "slip_m": float(model.slip_m.max()),
        "along_km": x,
        "down_dip_km": y,
        **_place(solution.places(x, y)),
    }


def _duration_s(solution: Solution) -> float:
    """Until 95 % of the moment is out."""
    times, rate = solution.slip.moment_rate()
    return float(times[rate.cumsum().searchsorted(0.95 * rate.sum())])


def as_object(solution: Solution) -> dict[str, Any]:
    """The solution in terms that JSON can hold."""
    model, fault, (times, rate) = solution.slip, solution.slip.fault, solution.slip.moment_rate()
    middle = (np.average(km, weights=model.moments_nm) for km in np.meshgrid(fault.along.km, fault.down.km))
    records = zip(solution.records, solution.weights, solution.delays_s, model.fits, strict=True)
    return {
        "format_version": FORMAT_VERSION,
        "mw": model.mw,
        "moment_nm": model.moment_nm,
        "hypocentre": solution.hypocentre._asdict() | {"time": solution.hypocentre.time.isoformat()},
        "plane": model.plane._asdict(),
        "planes_tried": [plane._asdict() | {"variance": variance} for plane, variance in solution.planes],
        "variance": model.variance,
        "smoothing": model.smoothing,
        "duration_s": _duration_s(solution),
        "peak_slip": _peak(solution),
        "centroid": _place(solution.places(*middle)),
        "along_km": fault.along.km,
        "down_dip_km": fault.down.km,
        "slip_m": model.slip_m.round(4).tolist(),
        "rake_deg": model.rakes_deg.round(2).tolist(),
        "moment_rate": {"delta_s": float(times[1]), "nm_per_s": [float(f"{value:.5g}") for value in rate]},
        "subevents": [
            {
                "time_s": float(own.time_s),
                **_place(solution.places(own.distance_km, own.down_dip_km)),
                "mw": own.tensor.mw,
                "moment_nm": own.tensor.moment * sources.UNIT_NM / sources.UNIT_DYNE_CM,
                "plane": own.plane._asdict(),
                "tensor_dyne_cm": {
                    f"m{name}": value for name, value in zip(ELEMENTS, own.tensor.elements, strict=True)
                },
            }
            for own in solution.subevents.subevents
        ],
        "subevent_variance": solution.subevents.variance,
        "band_hz": solution.band_hz,
        "records": [
            {
                "name": record.name,
                "phase": record.phase,
                "distance_deg": record.distance_deg,
                "azimuth_deg": record.azimuth_deg,
                "weight": weight,
                "delay_s": delay,
                "variance": float(
                    np.square(fit.observed_um - fit.predicted_um).sum() / np.square(fit.observed_um).sum()
                ),
            }
            for record, weight, delay, fit in records
        ],
        "choices": dict(solution.choices),
        "dropped": dict(solution.dropped),
        "warnings": list(solution.warnings),
    }


def summary(solution: Solution) -> str:
    model, peak, phases = solution.slip, _peak(solution), [record.phase for record in solution.records]
    subevents = sorted(solution.subevents.subevents, key=lambda own: own.time_s)
    rows = {
        "slip": (
            "up to {slip_m:.1f} m, at latitude {latitude:.2f}, longitude "
            "{longitude:.2f}, depth {depth_km:.0f} km"
        ).format(**peak),
        "source": f"{model.plane.in_whole_degrees()}, lasting {_duration_s(solution):.0f} s",
        "subevents": "\n            ".join(
            f"{own.time_s:5.1f} s {own.distance_km:5.0f} km  Mw "
            f"{own.tensor.mw:.1f}  {own.plane.in_whole_degrees()}"
            for own in subevents
        ),
        "data": (
            f"{phases.count('P')} P and {phases.count('SH')} SH at "
            f"{_stations(solution)} stations, variance {model.variance:.3f}"
        ),
    }
    lines = [
        f"Mw {model.mw:.2f}   ({model.moment_nm:.2e} N m)",
        *(f"{key:12}{text}" for key, text in rows.items()),
    ]
    return (
        "\n".join([*lines, "chosen", *(f"  {key:10}{text}" for key, text in solution.choices.items())]) + "\n"
    )
