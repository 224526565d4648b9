"""Records with their weights and onsets, and the inversions that can be put to them."""

from collections.abc import Sequence
from typing import NamedTuple

from legacy_io.bodywave.parameters import Fault, Green, Inversion, Rupture
from legacy_io.bodywave.records import Record
from legacy_io.bodywave.structure import Structure
from seiswrap.bodywave import greens, sampling, slip, sources, subevents, windows
from seiswrap.bodywave.models import SlipModel, Subevent, SubeventModel
from seiswrap.bodywave.windows import Windows

#: The smoothings among which ABIC chooses.
SMOOTHINGS = (100.0, 30.0, 10.0, 3.0, 1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001)


class Problem(NamedTuple):
    records: Sequence[Record]
    weights: Sequence[float]
    structure: Structure
    lead_s: float  # the window opens this long before the nominal arrival
    window_s: float
    delta_s: float
    samples: int  # of each Green's function

    def cut(self, depth_km: float) -> Windows:
        shifts = [-sampling.count(self.lead_s, record.delta_s) for record in self.records]
        length, speeds = sampling.count(self.window_s, self.delta_s), self.structure.layer_at(depth_km)[:2]
        return windows.cut(self.records, self.weights, shifts, length, self.delta_s, speeds)

    def subevents(self, depths: Green, job: Inversion) -> SubeventModel:
        """Of `job` the speed, time function, last onsets, constraint and points count."""
        data, levels = (
            self.cut(depths.depth_km),
            greens.depths_km(depths.depth_km, depths.down, depths.dip_deg),
        )
        functions = greens.green_functions(
            self.records, self.structure, levels, sources.BASIS, self.samples, self.delta_s
        )
        wavelets = data.wavelets(functions, sources.moment_rate(job.function, self.delta_s, data.length))
        grid = subevents.Grid(job.points, depths.down.km, depths.dip_deg, job.speed_km_s)
        found = subevents.free_mechanisms(data, wavelets, grid, job.latest_s, job.constraint)
        each = [Subevent._of(own, self.lead_s) for own in found.passes[-1]]
        total = sources.as_moment_tensor(found.total.tensor)
        return SubeventModel(each, total, float(found.variances[-1, -1]), data.fits(found.predicted))

    def slip(self, fault: Fault, rupture: Rupture, smoothing: float | None) -> SlipModel:
        """With no smoothing given, that of the least ABIC."""
        data = self.cut(fault.depth_km)
        system = slip.System(data, self.structure, fault, rupture, self.samples)
        found = _least_abic(system) if smoothing is None else system.solve(smoothing)
        fits = data.fits(found.predicted)
        return SlipModel(
            fault,
            rupture,
            self.structure,
            found.smoothing,
            found.variance,
            fits,
            self.delta_s,
            found.unseen_share,
            found.unknowns,
        )


def _least_abic(system: slip.System) -> slip.Slip:
    """Downhill from the middle of the range, in whichever direction leads down."""
    middle = len(SMOOTHINGS) // 2
    best = system.solve(SMOOTHINGS[middle])
    least = system.abic(best)
    for side in (SMOOTHINGS[middle + 1 :], SMOOTHINGS[middle - 1 :: -1]):
        for smoothing in side:
            if (abic := system.abic(trial := system.solve(smoothing, best))) >= least:
                break
            best, least = trial, abic
        if best.smoothing != SMOOTHINGS[middle]:
            break
    return best
