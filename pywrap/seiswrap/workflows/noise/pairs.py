"""A station's task: for each pair of which it is the first, choosing, stacking, splitting and convolving."""

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from legacy_io.errors import SeiswrapError
from legacy_io.noise import tree
from legacy_io.noise.stations import Site
from seiswrap.core import geodesy
from seiswrap.noise import sides
from seiswrap.workflows.noise import handover, products, stacks
from seiswrap.workflows.noise.dailies import Dailies
from seiswrap.workflows.noise.day_files import is_excluded
from seiswrap.workflows.noise.project import DATA, Project

STEPS = ("stack", "split", "convolve")
OUTSIDE = "its path is not inside model.bounds"


class Network(NamedTuple):
    """What every task needs. `channels` has each station's band and instrument code."""

    days: Sequence[int]
    sites: Mapping[str, Site]
    channels: Mapping[str, str]
    until: str


class Job(NamedTuple):
    """`others` are the second stations of the pairs that may have something."""

    station: str
    others: Sequence[str]


class Kept(NamedTuple):
    """`days` is 0 for a stack that the legacy made."""

    pair: tree.Pair
    sites: tuple[Site, Site]
    days: int
    substacks: int
    is_new: bool

    @property
    def distance_km(self) -> float:
        return float(geodesy.section_length_km(*self.sites[0][:2], *self.sites[1][:2]))


class Outcome(NamedTuple):
    kept: list[Kept]
    rejected: dict[tree.Pair, str]
    bad_days: dict[tuple[tree.Pair, int], str]


def legacy_pairs(project: Project) -> set[tuple[str, str]]:
    """Those that the trees have folders or HDF5 files for."""
    found = set()
    for root in project.trees:
        for top in (tree.DAILY, tree.STACKED):
            found |= {tree.stations_of(name) for name in products.names_in(os.path.join(root, top))}
        for folder in (os.path.join(root, top) for top in (tree.SIDES, handover.hdf5_folder(project))):
            for station in products.names_in(folder):
                found |= {
                    tree.stations_of(name, "_") for name in products.names_in(os.path.join(folder, station))
                }
    return {pair for pair in found if pair}


def _finished(project: Project, roots: Sequence[str], pair: tree.Pair) -> stacks.Greens | None:
    for root in roots:
        found = stacks.from_sac_tree(project, root, pair)
        found = found or stacks.from_hdf5(os.path.join(root, tree.SIDES), pair, False)
        if found := found or stacks.from_hdf5(os.path.join(root, handover.hdf5_folder(project)), pair, True):
            return found
    return None


def _check_path(project: Project, pair: tree.Pair, sites: Mapping[str, Site]) -> None:
    model = project.settings.model
    if unknown := [station for station in pair[:2] if station not in sites]:
        raise SeiswrapError(f"no coordinates of {unknown[0]} are known; give a station list")
    if model.bounds and not sides.is_inside(
        sites[pair.first][:2], sites[pair.second][:2], model.bounds, model.margin_deg
    ):
        raise SeiswrapError(OUTSIDE)


def _one(project: Project, network: Network, found: Dailies, pair: tree.Pair, outcome: Outcome) -> None:
    """A stack of the user's under `data/` stands. One elsewhere serves if there are no days to stack."""
    least, (entries, bad) = project.settings.correlation.min_days, found.of(pair)
    outcome.bad_days.update({(pair, day): reason for day, reason in bad.items()})
    own_tree = products.key_of(project.path(DATA, pair.green_file("sym"))) == products.FOREIGN
    greens = _finished(project, project.trees, pair) if own_tree or not len(entries) else None
    sites = {**found.sites, **(greens.sites if greens else {}), **network.sites}
    if not (greens or len(entries) or bad or all(station in network.channels for station in pair[:2])):
        return
    _check_path(project, pair, sites)
    if greens:
        places = [tuple(sites[station]) for station in pair[:2]]
        parts = {name: own._replace(key=products.key(own.key, places)) for name, own in greens.parts.items()}
        greens, days, is_new = greens._replace(sites=sites, parts=parts), 0, False
    elif (days := len(entries)) < least:
        raise SeiswrapError(f"it has {days} days, and min_days is {least}")
    else:
        greens, is_new = stacks.stacked(project, pair, sites, found, entries)
    if network.until != "stack":
        greens = handover.write_split(project, greens)
    if network.until not in ("stack", "split"):
        handover.write_convolved(project, greens, network.channels)
    outcome.kept.append(
        Kept(pair, (sites[pair.first], sites[pair.second]), days, len(greens.parts) - 1, is_new)
    )


def run(project: Project, network: Network, job: Job) -> Outcome:
    found, outcome = Dailies(project, job.station, network.days), Outcome([], {}, {})
    for pair in (
        tree.Pair(job.station, other, own)
        for other in job.others
        for own in project.settings.correlation.components
    ):
        try:
            if not any(is_excluded(project, tree.codes(station, "")) for station in pair[:2]):
                _one(project, network, found, pair, outcome)
        except SeiswrapError as error:
            outcome.rejected[pair] = str(error)
    return outcome
