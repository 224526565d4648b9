"""What stands between Python and the compiled code: checks of arguments, and of the status returned."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io.errors import SeiswrapError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Singles = NDArray[np.float32]
Integers = NDArray[np.int32]
_Scalar = TypeVar("_Scalar", np.float64, np.float32, np.int32)

LARGEST_AXIS = 2**29  # so that sums of a few indices fit a C int
_NO_MEMORY = 1
_FAILURES = {
    2: "the traces hold values that are not finite",
    3: "the kernels are zero in every window, so there is nothing to invert",
    4: "the non-negative least-squares solution does not settle",
}


class KernelError(SeiswrapError, ValueError):
    """Arguments that a compiled routine cannot work with."""


def require(holds: object, rule: str) -> None:
    if not holds:
        raise KernelError(rule)


def positive_integer(value: int, name: str) -> int:
    require(
        isinstance(value, int | np.integer) and 0 < value < LARGEST_AXIS, f"{name} must be a positive integer"
    )
    return int(value)


def checked(
    values: ArrayLike,
    name: str,
    kind: type[_Scalar],
    shape: tuple[int | None, ...] | None,
    finite: bool = True,
) -> NDArray[_Scalar]:
    """A contiguous array of this type. In `shape` None is any length; no `shape` is any number of axes."""
    if hasattr(values, "mask"):
        require(not np.any(values.mask), f"{name} has gaps (masked values)")
    try:
        given = np.asarray(values)
    except ValueError:
        raise KernelError(f"{name} is not a rectangular array") from None
    whole = kind is np.int32
    if given.dtype.kind not in ("iu" if whole else "iuf"):
        raise KernelError(f"{name} must hold {'integers' if whole else 'real numbers'}, not {given.dtype}")
    wanted = (None,) * max(given.ndim, 1) if shape is None else shape
    if given.ndim != len(wanted) or any(n not in (None, m) for n, m in zip(wanted, given.shape, strict=True)):
        raise KernelError(f"{name} must have shape {str(wanted).replace('None', 'n')}, not {given.shape}")
    require(given.size, f"{name} is empty")
    require(max(given.shape) < LARGEST_AXIS, f"{name} is too long")
    if whole:
        require(
            -LARGEST_AXIS < int(given.min()) <= int(given.max()) < LARGEST_AXIS, f"{name} is out of range"
        )
    array: NDArray[_Scalar] = given
    if given.dtype != kind or not (given.flags.c_contiguous and given.flags.aligned):
        with np.errstate(over="ignore"):
            array = given.astype(kind, order="C")
    require(whole or not finite or np.isfinite(array).all(), f"{name} holds values that are not finite")
    return array


def call(routine: Callable[..., int], *arguments: int | float | NDArray[Any]) -> None:
    """Run a compiled routine, which takes its arrays flat, and raise if its status is not 0."""
    status = routine(*(a.reshape(-1) if isinstance(a, np.ndarray) else a for a in arguments))
    if status == _NO_MEMORY:
        raise MemoryError
    if status:
        raise KernelError(_FAILURES[status])
