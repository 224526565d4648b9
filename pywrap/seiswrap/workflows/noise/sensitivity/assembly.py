"""From kernels at the nodes to the rows of `G_spool`."""

from collections.abc import Callable

import numpy as np

from legacy_io import netcdf
from legacy_io.errors import FormatError
from legacy_io.files import write_with_folders
from legacy_io.noise import spool
from legacy_io.noise.kernel_files import Members
from seiswrap.kernels.checks import Floats, Singles


class Sums:
    """`factors` and `thresholds` are for Vp and Vs."""

    def __init__(self, members: Members, factors: Floats, thresholds: Floats) -> None:
        self._members, self._factors, self._thresholds = members, factors, thresholds.astype(np.float32)
        self.totals, self.widths = np.zeros((2, members.blocks)), [0, 0]

    def add(self, phases: Singles, name: str, stem: str, warn: Callable[[str], object]) -> float:
        """Write the rows of the (2, K, J, I) kernels of `name`. Gives the share of their sum kept."""
        blocks, block, node, volume = self._members
        whole = kept = 0.0
        for speed, (values, suffix) in enumerate(
            zip(phases.reshape(2, -1)[:, node], spool.SUFFIXES, strict=True)
        ):
            if (undefined := np.isnan(values)).any():
                warn("kernels that are NaN, as the legacy's are in water, leave their blocks out")
            if (np.abs(values[~undefined]) > netcdf.UNWRITTEN).any():
                raise FormatError(
                    name, "its kernels were not computed at all the blocks' nodes: see sub_start"
                )
            with np.errstate(over="ignore", invalid="ignore"):
                row = np.bincount(block, values * volume, blocks) * self._factors[speed]
            if (np.abs(row) > netcdf.UNWRITTEN).any():
                raise FormatError(name, "its sums over the blocks are too large for single precision")
            row = np.nan_to_num(row).astype(np.float32)
            columns = np.flatnonzero(np.abs(row) > self._thresholds[speed]).astype(np.int32)
            own = spool.Row(blocks, float(self._thresholds[speed]), columns, row[columns])
            write_with_folders(stem + suffix, spool.render(own))
            self.totals[speed] += np.abs(row)
            self.widths[speed] = max(self.widths[speed], len(columns))
            whole, kept = whole + float(row.sum()), kept + float(own.values.sum())
        return kept / whole if whole else 1.0
