"""The layout of a Green's function database: `H<depth>/<element>/GF.<distance>.SY.LH<Z|L|T>.SAC`."""

import math
import operator
import os
import re
import struct
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io import sac
from legacy_io.errors import FormatError
from legacy_io.files import read_bytes
from legacy_io.text import to_real

# (element, direction): Z is up, L away from the source, T 90 degrees anticlockwise from L seen from above.
VERTICAL_TRACES = (("RR", "Z"), ("TT", "Z"), ("PP", "Z"), ("RT", "Z"))
HORIZONTAL_TRACES = (("RR", "L"), ("TT", "L"), ("PP", "L"), ("RT", "L"), ("RP", "T"), ("TP", "T"))

_LATEST_START_S = 1e5
_FILE = re.compile(r"GF\.(\d{4,6})\.SY\.LHZ\.SAC")


class Grid(NamedTuple):
    """Distances are `offset + k * step`, in units of 1 / `per_degree`, and named with `digits` digits."""

    per_degree: int = 10
    step: int = 1
    offset: int = 0
    digits: int = 4

    @classmethod
    def of(cls, labels: Iterable[str]) -> "Grid":
        """The grid that these file labels lie on: 0.1, 0.2 (odd tenths), 0.05 or 0.005 degree."""
        labels = list(labels)
        indices = [int(label) for label in labels]
        if min(map(len, labels)) > 4:
            return cls(1000, 50 if math.gcd(*indices) % 50 == 0 else 5, 0, 5)
        return cls(10, 2, 1) if len(indices) > 1 and all(index % 2 for index in indices) else cls()

    def label(self, index: int) -> str:
        return f"{index:0{self.digits}d}"


def depth_folder(depth_km: float) -> str:
    return f"H{depth_km:05.1f}"


def trace_path(folder: str, trace: tuple[str, str], label: str) -> str:
    return f"{folder}/{trace[0]}/GF.{label}.SY.LH{trace[1]}.SAC"


def _listing(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError as error:
        raise FormatError(
            folder, f"the Green's function database cannot be read ({error.strerror})"
        ) from None


def list_depths(root: str) -> dict[float, str]:
    """The folder of each depth (km), shallowest first."""
    found = {to_real(entry[1:6]): os.path.join(root, entry) for entry in _listing(root) if entry[0] == "H"}
    depths = {depth: path for depth, path in found.items() if depth is not None and os.path.isdir(path)}
    if not depths:
        raise FormatError(root, "is not a Green's function database: it has no folder like H030.5")
    return dict(sorted(depths.items()))


def list_labels(folder: str) -> list[str]:
    """The distance labels of one depth."""
    labels = [found[1] for found in map(_FILE.fullmatch, _listing(f"{folder}/RR")) if found]
    if not labels:
        raise FormatError(f"{folder}/RR", "holds no file like GF.0300.SY.LHZ.SAC")
    return labels


def read_trace(path: str, samples: int = 0) -> sac.Sac:
    """The header and at most `samples` samples; the rest of the file is not read."""
    trace = sac.parse(read_bytes(path, limit=sac.HEADER_BYTES + 4 * samples), path, samples)
    trace.require("b")
    if not abs(trace.delta - 1) < 1e-4:
        raise FormatError(path, f"is sampled at {trace.delta:g} s; Green's functions must be at 1 s")
    if not trace.npts:
        raise FormatError(path, "has no samples")
    if not abs(trace.b) < _LATEST_START_S:
        raise FormatError(path, f"starts {trace.b:g} s from the origin")
    return trace


def read_traces(paths: Mapping[int, str], out: NDArray[np.float32], like: sac.Sac) -> dict[int, FormatError]:
    """Fill these rows of `out` from the start of their files, which must begin when `like` does.

    Returns what failed. A search reads thousands, so the usual file goes straight into its row, and any
    other is read again the careful way.
    """
    samples, size = out.shape[1], out[0].nbytes
    memory, header = out.data.cast("B"), bytearray(sac.HEADER_BYTES)
    usual = (
        struct.pack("=f", 1),
        struct.pack("=f", like.b),
        struct.pack("=i", 6),
        struct.pack("=i", like.npts),
    )
    delta_b_nvhdr_npts = operator.itemgetter(*(slice(4 * word, 4 * word + 4) for word in (0, 5, 76, 79)))
    failures = {}
    for row, path in paths.items():
        try:
            descriptor = os.open(path, os.O_RDONLY)
            try:
                count = os.readv(descriptor, (header, memory[row * size : (row + 1) * size]))
            finally:
                os.close(descriptor)
            if count == sac.HEADER_BYTES + size and delta_b_nvhdr_npts(header) == usual:
                continue
        except OSError:
            pass
        try:
            trace = read_trace(path, samples)
            if len(trace.data) < samples or trace.b != like.b:
                raise FormatError(path, f"does not span the same times as {like.name}")
            out[row] = trace.data
        except FormatError as error:
            failures[row] = error
    return failures
