"""A station's strain spectra in a file, so that its field is transformed once for all its pairs.

The file is a line of JSON, padded to 4096 bytes, and then little-endian singles as `fields.transform` lays
them out, node by node in the order of a `Tiling`. It can always be made again from the stress.
"""

import contextlib
import json
import os
from typing import NamedTuple

import numpy as np

from legacy_io.errors import FormatError
from legacy_io.files import make_folder, replacing
from seiswrap.kernels.checks import Singles
from seiswrap.kernels.scattering import LANES
from seiswrap.noise.scattering.fields import spectra_bytes
from seiswrap.workflows.noise.sensitivity.tiles import Stress, Tile, Tiling

FORMAT, VERSION, _HEADER = "seiswrap strain spectra", 1, 4096
_KIND = np.dtype("<f4")


class Stored(NamedTuple):
    path: str
    bundles: int

    @classmethod
    def at(cls, path: str, key: str, bundles: int) -> "Stored | None":
        """If the file is whole, is made from what `key` stands for, and has enough frequencies."""
        with (
            contextlib.suppress(OSError, ValueError, LookupError, TypeError, RecursionError),
            open(path, "rb") as file,
        ):
            head = json.loads(file.read(_HEADER))
            size = _HEADER + head["nodes"] * spectra_bytes(head["bundles"])
            found = head["format"], head["version"], head["key"], os.fstat(file.fileno()).st_size
            if found == (FORMAT, VERSION, key, size) and head["bundles"] >= bundles:
                return cls(path, head["bundles"])
        return None

    @property
    def working_bytes(self) -> int:
        return spectra_bytes(self.bundles)

    def fill(self, tile: Tile, spectra: Singles) -> None:
        fits = spectra.shape[1] == self.bundles and spectra.dtype == _KIND
        whole = spectra if fits else np.empty((tile.size, self.bundles, *spectra.shape[2:]), _KIND)
        try:
            with open(self.path, "rb") as file:
                file.seek(_HEADER + tile.first * spectra_bytes(self.bundles))
                if file.readinto(whole.data) < whole.nbytes:
                    raise FormatError(self.path, "is cut short")
        except OSError as error:
            raise FormatError(self.path, f"cannot be read ({error.strerror})") from None
        if not fits:
            spectra[:] = whole[:, : spectra.shape[1]]


def store(path: str, key: str, bundles: int, stress: Stress, tiling: Tiling) -> Stored:
    head = {"format": FORMAT, "version": VERSION, "key": key, "nodes": tiling.size, "bundles": bundles}
    tiles = list(tiling.tiles(stress.working_bytes + spectra_bytes(bundles)))
    room = np.empty((max(tile.size for tile in tiles), bundles, 6, 2, LANES), np.float32)
    make_folder(os.path.dirname(path))
    with replacing(path) as hidden, open(hidden, "wb") as file:
        file.write(json.dumps(head).encode().ljust(_HEADER - 1) + b"\n")
        for tile in tiles:
            stress.fill(tile, spectra := room[: tile.size])
            file.write(spectra.astype(_KIND, copy=False).data)
    return Stored(path, bundles)
