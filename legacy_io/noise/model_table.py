"""A model as text: a line for each node, in degrees, km, km/s and g/cm^3."""

from collections.abc import Iterator

import numpy as np

from legacy_io.noise.cf_model import Gridded

HEADER = "lat lon depth Vp Vs Density\n"


def render(model: Gridded) -> Iterator[bytes]:
    """A depth at a time from the top, and each from the south-west, eastward first."""
    yield HEADER.encode()
    plane = "".join(
        f"{90 - colatitude:.5f} {longitude:.5f} @ %.5f %.5f %.5f\n"
        for colatitude in model.colatitude[::-1].tolist()
        for longitude in model.longitude.tolist()
    )
    for k, depth in enumerate(model.depth):
        values = np.transpose(model.values[[1, 2, 0], k, :, ::-1].astype(float)) / 1e3
        yield (plane.replace("@", f"{depth / 1e3:.4f}") % tuple(values.ravel().tolist())).encode()
