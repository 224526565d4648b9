"""A stress snapshot in pieces that fit in memory."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.noise import rank_media, records, snapshot_frames
from legacy_io.noise.fd3d import Snapshot
from legacy_io.noise.ranks import Box, Layout
from legacy_io.noise.records import Share
from seiswrap.kernels.checks import Singles
from seiswrap.noise.scattering import fields

#: Bytes for the tiles of one task.
MEMORY = 400e6


class Tile(NamedTuple):
    """Whole rows or whole planes of one rank's share."""

    share: Share
    part: Box  #: of the share's (K, J, I)
    first: int  #: the nodes that come before it, counting share by share
    lame: Singles  #: at each of its nodes
    rigidity: Singles

    @property
    def size(self) -> int:
        return len(self.lame)


class Tiling:
    """Of some ranks' shares of a snapshot, in the medium of the folder `media`."""

    def __init__(
        self, layout: Layout, snapshot: Snapshot, media: str, shares: Sequence[Share] | None = None
    ) -> None:
        self.snapshot = snapshot
        self.shares = list(records.shares(layout, snapshot) if shares is None else shares)
        self._media = []
        for share in self.shares:
            i, j, k = (slice(nodes.start, nodes.stop, nodes.step) for nodes in share.nodes)
            self._media.append(rank_media.read_media(media, layout, (k, j, i))[1:3])
        self.size = sum(lame.size for lame, _ in self._media)

    def tiles(self, node_bytes: float) -> Iterator[Tile]:
        first = 0
        for share, (lame, rigidity) in zip(self.shares, self._media, strict=True):
            planes, rows, columns = lame.shape
            fitting = max(int(MEMORY / node_bytes / columns), 1)
            deep, wide = max(fitting // rows, 1), math.ceil(rows / math.ceil(rows / fitting))
            for k in range(0, planes, deep):
                for j in range(0, rows, wide):
                    part = slice(k, k + deep), slice(j, j + wide), slice(0, None)
                    yield (tile := Tile(share, part, first, lame[part].ravel(), rigidity[part].ravel()))
                    first += tile.size

    def by_share(self, values: Singles) -> Iterator[tuple[Share, Singles]]:
        """From (node, n) to each share's (n, K, J, I)."""
        first = 0
        for share, (lame, _) in zip(self.shares, self._media, strict=True):
            yield share, values[first : (first := first + lame.size)].T.reshape(-1, *lame.shape)


class Stress(NamedTuple):
    """The field of a force of so many newtons: the sum of some runs' snapshots, each times a factor."""

    outputs: tuple[tuple[str, float], ...]
    snapshot: Snapshot
    frames: int
    force: float

    @property
    def working_bytes(self) -> int:
        """For each node."""
        return 6 * 4 * self.frames * (2 if len(self.outputs) == 1 else 3)

    def fill(self, tile: Tile, spectra: Singles) -> None:
        total = None
        for folder, factor in self.outputs:
            stress = snapshot_frames.read_part(folder, self.snapshot, "T", tile.share, tile.part, self.frames)
            if factor != 1:
                stress *= factor
            total = stress if total is None else np.add(total, stress, out=total)
        assert total is not None
        fields.transform(total.reshape(6, self.frames, -1), tile.lame, tile.rigidity, self.force, spectra)
