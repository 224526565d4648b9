"""`grid_search_ts_out`, `grid_search_xy_out` and `grid_search_xyz_out`."""

from collections.abc import Iterable
from typing import NamedTuple

from legacy_io.cmtsolution import Centroid
from legacy_io.errors import FormatError
from legacy_io.text import columns, integer, measured, table_lines


class Trial(NamedTuple):
    iteration: int
    centroid: Centroid
    rms_mm: float
    misfit: float


class SearchTable(NamedTuple):
    """`optimum` and `start` are (time shift, rms) or (latitude, longitude, depth, rms)."""

    optimum: tuple[float, ...]
    start: tuple[float, ...]
    trials: list[Trial]


def parse(text: str, name: str) -> SearchTable:
    heads: list[tuple[float, ...]] = []
    trials = []
    for number, line in table_lines(text):
        words = columns(line, 9 if len(heads) == 2 else 2, name, number)
        values = [measured(word, "each entry", name, number) for word in words]
        if len(heads) < 2:
            heads.append(tuple(values))
        else:
            iteration = integer(words[1], "the iteration", name, number)
            trials.append(Trial(iteration, Centroid(*values[2:7]), values[7], values[8]))
    if len(heads) < 2:
        raise FormatError(name, "must start with a line for the optimum and one for the start")
    return SearchTable(heads[0], heads[1], trials)


def render_trials(trials: Iterable[Trial], first: int = 0) -> str:
    layout = "%03d %03d %10.4f %10.4f %10.4f %10.4f %10.4f %12.8f %12.8f\n"
    return "".join(
        layout % (number, trial.iteration, *trial.centroid, trial.rms_mm, trial.misfit)
        for number, trial in enumerate(trials, first)
    )


def render(table: SearchTable) -> str:
    heads = ("".join(f"{x:10.4f} " for x in head[:-1]) + f"{head[-1]:12.8f}\n" for head in table[:2])
    return "".join(heads) + render_trials(table.trials)
