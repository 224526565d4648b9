"""`make_grids.py`: a picture of each search's table."""

import math

from matplotlib.figure import Figure

from legacy_io.errors import FormatError
from legacy_io.wphase import etopo, search_tables
from seiswrap.plot import style
from seiswrap.plot.wphase import searches
from seiswrap.workflows.directory import RunDirectory

_LEAST_MARGIN_DEG = 0.1


def _read(run: RunDirectory, name: str, of_times: bool = False) -> search_tables.SearchTable:
    table = search_tables.parse(run.read_text(name), name)
    if {len(table.optimum), len(table.start)} != {2 if of_times else 4}:
        raise FormatError(name, f"is not the table of a {'time' if of_times else 'position'} search", 1)
    if not (all(map(math.isfinite, table.optimum + table.start[:-1])) and table.optimum[-1] > 0):
        raise FormatError(name, "the optimum and the start must be finite, and the best score positive", 1)
    trials = [trial for trial in table.trials if all(map(math.isfinite, (*trial.centroid, trial.rms_mm)))]
    if not trials:
        raise FormatError(name, "lists no trial with a score")
    if len(trials) < len(table.trials):
        run.warn(f"{name}: {len(table.trials) - len(trials)} trials have no score, and are not drawn")
    return table._replace(trials=trials)


def _write(run: RunDirectory, name: str, figure: Figure) -> None:
    run.write(name, style.picture(figure, style.format_of(name)))


def draw_times(run: RunDirectory, name: str, output: str) -> None:
    with style.drawing():
        _write(run, output, searches.by_time(_read(run, name, of_times=True)))


def draw_depths(run: RunDirectory, name: str, output: str) -> None:
    with style.drawing():
        _write(run, output, searches.by_depth(_read(run, name)))


def draw_places(
    run: RunDirectory, name: str, output: str, depth_table: str, margin_deg: float, relief_file: str | None
) -> None:
    """After a depth search, the start is that of its table."""
    table, relief = _read(run, name), None
    start = _read(run, depth_table).start if run.exists(depth_table) else table.start
    area = searches.bounds(table, start, max(margin_deg, _LEAST_MARGIN_DEG))
    try:
        if not relief_file:
            raise FormatError("ETOPOFILE", "is not set")
        relief = etopo.read(relief_file, *area)
    except FormatError as error:
        run.warn(f"{error}; the map has no relief")
    with style.drawing():
        _write(run, output, searches.by_place(table, start, area, relief))
