"""The published tables under `data/`: `#` comments, then blocks of numbers, each headed `[label]`."""

import os

import numpy as np

from seiswrap.kernels.checks import Floats


def read_table(name: str) -> dict[str, Floats]:
    with open(os.path.join(os.path.dirname(__file__), "data", name), encoding="utf-8") as file:
        blocks = (block.partition("]") for block in file.read().split("\n[")[1:])
    return {label: np.array(numbers.split(), np.float64) for label, _, numbers in blocks}
