"""A list of delays and its kernels as equations, and their solutions as the legacy's files."""

import math
import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.errors import FormatError
from legacy_io.memory import require_memory
from legacy_io.noise import delay_lists, numbers, smoothing, solver_files, spool
from legacy_io.noise.delay_lists import Line
from legacy_io.noise.solver_files import TERMS, Job
from seiswrap.kernels.checks import Floats, Integers, Singles
from seiswrap.kernels.lsqr import squares
from seiswrap.kernels.sparse import SparseRows
from seiswrap.noise.inversion import Equations, Solution
from seiswrap.workflows.directory import RunDirectory

LEGACY_DIGITS, DIGITS = 3, 7
_ROWS_AT_ONCE = 64
_BYTES_AN_UNKNOWN = 100  # in the solver's vectors, and in the text of its results


class Result(NamedTuple):
    job: Job
    solution: Solution
    error: Floats  #: LSQR's running estimate, which is no uncertainty
    terms: list[Floats]  #: of each kind, before they are weighted

    def summary(self) -> dict[str, float]:
        own, rows = self.solution, len(self.solution.residuals)
        values = {
            "damping": float(self.job.damping),
            "smoothing": float(self.job.smoothing),
            "percent of data_var reduction": own.variance_reduction,
            "percent of data_var reduction w weight": own.weighted_variance_reduction,
            "kai^2": own.chi_square,
            "number of data": rows,
            "kai^2/N": own.chi_square / rows,
            "error_variance (model_var?)": math.sqrt(squares(self.error) / self.error.size),
            "smooth_norm": own.roughness,
            "model_norm (model_var?)": own.model_norm,
            "model_mean": own.model.mean(),
            "model_min": own.model.min(),
            "model_max": own.model.max(),
        }
        for kind, terms, weight in zip(TERMS, self.terms, self.job.term_weights, strict=True):
            weighted = weight * terms if terms.size else np.zeros(1)
            values |= {f"{kind}_term_min": weighted.min(), f"{kind}_term_max": weighted.max()}
        return values

    def files(self, digits: int) -> dict[str, bytes | str]:
        """By the solver's own names. The model is last, so that where it is the others are too."""
        return {
            "try.err": numbers.exponentials(self.error, LEGACY_DIGITS),
            "try.sta": solver_files.render_terms(self.terms[0], self.job.term_weights[0]),
            "try.evt": solver_files.render_terms(self.terms[1], self.job.term_weights[1]),
            "try.loc": solver_files.render_terms(self.terms[2], None),
            "try.sum": solver_files.render_summary(self.summary()),
            "try.xyz": numbers.exponentials(self.solution.model, digits),
        }

    def keep(self, run: RunDirectory, folder: str) -> None:
        """Write the files under their tag, with the standard input that gives them."""
        run.make_folder(folder)
        run.write(f"{folder}/stdin.{self.job.tag}.txt", self.job.render())
        for name, content in self.files(DIGITS).items():
            run.write(f"{folder}/{solver_files.KEPT_AS[name]}.{self.job.tag}.dat", content)
        run.commit()


def shown(run: RunDirectory, name: str) -> str:
    """A file's name for messages."""
    return os.path.normpath(run.path(name)) if run.root else name


def read_text(run: RunDirectory, name: str) -> str:
    try:
        return run.read_text(name)
    except FormatError as error:
        raise FormatError(shown(run, name), error.cause, error.line) from None


def within(run: RunDirectory, name: str, lines: list[Line], threshold: float) -> list[Line]:
    """The lines of a list whose delays are not too large."""
    kept = [line for line in lines if abs(line.delay) <= threshold]
    if not kept:
        raise FormatError(shown(run, name), f"has no delay within the threshold of {threshold:g} s")
    if len(kept) < len(lines):
        run.warn(
            f"{name}: {len(lines) - len(kept)} of {len(lines)} delays are over {threshold:g} s, and left out"
        )
    return kept


def kernel_row(
    run: RunDirectory, line: Line, threshold: float, blocks: int, counted_in: str
) -> tuple[Integers, Singles]:
    """The columns and the values of a line's entries. The file `counted_in` has that many `blocks`."""
    columns, values = [], []
    for speed, name in enumerate(line.files):
        row = spool.read(run.path(name), shown(run, name))
        if row.blocks != blocks:
            raise FormatError(shown(run, name), f"is for {row.blocks} blocks, and {counted_in} for {blocks}")
        columns.append(row.columns + speed * blocks)
        values.append(row.values)
    entries = np.concatenate(values)
    kept = np.abs(entries) > np.float64(threshold)
    return (
        (np.concatenate(columns), entries) if kept.all() else (np.concatenate(columns)[kept], entries[kept])
    )


class System:
    """The equations of a job, read once from the directory in which the solver would run."""

    def __init__(self, run: RunDirectory, job: Job) -> None:
        self.run, self.job, name = run, job, shown(run, job.delay_list)
        listed = delay_lists.parse(read_text(run, job.delay_list), name, job.speeds)
        self._terms = {line.number: delay_lists.terms(line, job.term_counts, name) for line in listed}
        self.lines = within(run, job.delay_list, listed, job.delay_threshold)
        self.delays = np.array([line.delay for line in self.lines])
        self.weights = np.array([self._terms[line.number].weight for line in self.lines])
        if not self.weights.any():
            raise FormatError(name, "every weight is 0")
        operator = smoothing.parse(read_text(run, job.smoothing_file), shown(run, job.smoothing_file))
        counts = [
            max((number for own in self._terms.values() for number, _ in own.kinds[kind]), default=0)
            for kind in range(len(TERMS))
        ]
        self._firsts = np.cumsum([job.speeds * operator.blocks, *counts])  # columns, of each kind of term
        require_memory(
            _BYTES_AN_UNKNOWN * int(self._firsts[-1]), f"{name}: solving for {self._firsts[-1]} unknowns"
        )
        #: (speed, block): whether any kernel reaches it.
        self.sampled = np.zeros((job.speeds, operator.blocks), bool)
        matrix = SparseRows(int(self._firsts[-1]))
        for first in range(0, len(self.lines), _ROWS_AT_ONCE):
            columns, values = zip(*self._pieces(self.lines[first : first + _ROWS_AT_ONCE]), strict=True)
            starts = np.cumsum([0, *map(len, columns)])[::2]
            matrix.add(starts, np.concatenate(columns), np.concatenate(values))
        if not self.sampled.any():
            run.warn(
                f"{job.delay_list}: no kernel is anywhere over {job.kernel_threshold:g} s, so the model is 0"
            )
        self.equations = Equations(matrix, job.speeds, operator)

    def _pieces(self, lines: list[Line]) -> Iterator[tuple[Integers, NDArray[np.floating]]]:
        """Two for each line: its kernels, then its terms."""
        job, firsts = self.job, self._firsts.tolist()
        for line in lines:
            row = kernel_row(self.run, line, job.kernel_threshold, self.sampled.shape[1], job.smoothing_file)
            self.sampled.ravel()[row[0]] = True
            yield row
            terms = [
                (first + number - 1, weight * coefficient)
                for first, weight, own in zip(
                    firsts, job.term_weights, self._terms[line.number].kinds, strict=False
                )
                for number, coefficient in own
                if number and weight * coefficient
            ]
            with np.errstate(over="ignore"):
                yield np.array([t[0] for t in terms], np.int32), np.array([t[1] for t in terms], np.float32)

    def solve(
        self,
        job: Job,
        dampings: Sequence[float] = (),
        delays: Floats | None = None,
        chosen: NDArray[np.bool_] | None = None,
    ) -> list[Result]:
        """With the regularisation of `job`, or for several dampings; for other delays, or only some rows."""
        weights, dampings = (
            self.weights if chosen is None else self.weights * chosen,
            dampings or [job.damping],
        )
        found = self.equations.solve(
            self.delays if delays is None else delays, weights, dampings, job.smoothing
        )
        results = []
        for damping, (solution, error) in zip(dampings, found, strict=True):
            own = job._replace(damping=damping)
            if not solution.converged:
                self.run.warn(
                    f"{own.tag} has not converged in {solution.iterations} iterations: damp it more"
                )
            terms = np.split(solution.terms, self._firsts[1:-1] - self._firsts[0])
            results.append(Result(own, solution, error, terms))
        return results
