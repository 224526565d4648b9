"""Numbers as GNU Fortran prints them."""

import math

import numpy as np
from numpy.typing import NDArray

_LEAST, _MOST = 1e-98, 1e98  # what a two-digit exponent holds
_MOST_SINGLE = float(np.finfo(np.float32).max)


def listed(value: float, double: bool = True) -> str:
    """As `print *` writes a real."""
    digits, width, tail = (17, 26, 5) if double else (9, 17, 4)
    if not double and abs(value) < _MOST_SINGLE:
        value = float(np.float32(value))
    if not math.isfinite(value):
        return ("NaN" if math.isnan(value) else "-" * (value < 0) + "Infinity").rjust(width)
    mantissa, _, exponent = f"{value:.{digits - 1}E}".partition("E")
    if -1 <= (power := int(exponent)) < digits:
        fixed = f"{value:#.{digits - 1 - power}f}"
        return (fixed + " " * tail).rjust(width)
    return f"{mantissa}E{power:+0{tail - 1}d}".rjust(width)


def exponentials(values: NDArray[np.float64], digits: int) -> bytes:
    """One a line, as `  -0.123E-02` for three digits."""
    held = np.where(np.abs(values) < _LEAST, 0, np.clip(values, -_MOST, _MOST)).ravel()
    printed = (f"% .{digits - 1}E" * held.size % tuple(held.tolist())).encode()
    old = np.frombuffer(printed, np.uint8).reshape(held.size, digits + 6)
    power = (old[:, -2:].astype(int) - ord("0")) @ [10, 1] * np.where(old[:, -3] == ord("-"), -1, 1)
    power += held != 0
    new = np.tile(np.frombuffer(f"   0.{'0' * digits}E+00\n".encode(), np.uint8), (held.size, 1))
    new[:, 2], new[:, 5], new[:, 6:-5] = old[:, 0], old[:, 1], old[:, 3:-4]
    new[power < 0, -4] = ord("-")
    new[:, -3], new[:, -2] = abs(power) // 10 + ord("0"), abs(power) % 10 + ord("0")
    return new.tobytes()
