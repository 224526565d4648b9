"""What stands between Python and the compiled code: checks of arguments, and of the status returned."""

import math
import os
from collections.abc import Callable, Sequence
from numbers import Number
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io.errors import SeiswrapError
from legacy_io.memory import require_memory

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Singles = NDArray[np.float32]
Integers = NDArray[np.int32]
Shape = tuple[int | None, ...]
_Scalar = TypeVar("_Scalar", np.float64, np.float32, np.int32, np.complex128, np.complex64)

LARGEST_AXIS = 2**29  # so that sums of a few indices fit a C int
#: More would gain nothing, and OpenMP ends the process when it cannot start a thread.
MOST_THREADS = max(os.cpu_count() or 1, 64)
#: For each kind of array that is wanted, the kinds that may be given.
_KINDS = {"i": ("iu", "integers"), "f": ("iuf", "real numbers"), "c": ("iufc", "numbers")}
_NO_MEMORY = 1
_FAILURES = {
    2: "the traces hold values that are not finite, or that overflow",
    3: "the kernels are zero in every window, so there is nothing to invert",
    4: "the non-negative least-squares solution does not settle",
    5: "a task lies outside the wavefield",
}
#: For a function that checks its results, and so has no use for NumPy's warnings of overflow.
quietly = np.errstate(all="ignore")


class KernelError(SeiswrapError, ValueError):
    """Arguments that a compiled routine cannot work with."""


def require(holds: object, rule: str) -> None:
    if not holds:
        raise KernelError(rule)


def require_finite(*results: ArrayLike) -> None:
    require(all(np.isfinite(own).all() for own in results), "the result overflows")


def require_room(size: int, what: str) -> None:
    """For so many bytes, where a small argument can ask for more than there is."""
    try:
        require_memory(size, what)
    except SeiswrapError as error:
        raise KernelError(str(error)) from None


def positive_integer(value: int, name: str) -> int:
    require(isinstance(value, int | np.integer) and value > 0, f"{name} must be a positive integer")
    require(int(value) < LARGEST_AXIS, f"{name} must be a positive integer below {LARGEST_AXIS}")
    return int(value)


def thread_count(value: int) -> int:
    return min(positive_integer(value, "threads"), MOST_THREADS)


def _is_real(value: object) -> bool:
    if isinstance(value, np.ndarray | np.generic):
        return value.ndim == 0 and value.dtype.kind in "iuf" and not _has_gaps(value, 0)
    return not isinstance(value, complex) and isinstance(value, Number)


def real(value: Any, name: str, finite: bool = True) -> float:  # noqa: ANN401
    """Any one real number."""
    require(_is_real(value), f"{name} must be a real number")
    try:
        number = float(value)
    except OverflowError:
        number = math.nan
    require(math.isfinite(number) or not (finite or math.isnan(number)), f"{name} is not finite")
    return number


def flag(value: object, name: str) -> int:
    require(
        isinstance(value, int | np.bool_ | np.integer) and value in (0, 1), f"{name} must be True or False"
    )
    return int(bool(value))


def choice(value: object, name: str, choices: Sequence[str]) -> int:
    """Its place among them."""
    if not (isinstance(value, str) and value in choices):
        raise KernelError(f"{name} must be one of {', '.join(map(repr, choices))}")
    return choices.index(value)


def items(values: Any, name: str, *lengths: int) -> list[Any]:  # noqa: ANN401
    """The members of any collection, of one of these lengths if any are given."""
    try:
        members = None if isinstance(values, str | bytes) else list(values)
    except TypeError:
        members = None
    if members is None or (lengths and len(members) not in lengths):
        raise KernelError(f"{name} must be a sequence" + (f" of {lengths[-1]}" if lengths else ""))
    return members


def _has_gaps(values: object, rank: int) -> bool:
    """NumPy drops the masks of the rows in a list, as it does that of a whole array."""
    if isinstance(values, list | tuple):
        return rank > 1 and any(_has_gaps(row, rank - 1) for row in values)
    mask = getattr(values, "mask", None)
    return isinstance(mask, np.ndarray | np.bool_) and mask.dtype.kind == "b" and bool(mask.any())


def unmasked(values: ArrayLike, name: str) -> NDArray[Any]:
    """An array of any type and shape."""
    if type(values) is np.ndarray:
        return values
    try:
        given = np.asarray(values)
    except (ValueError, TypeError):
        raise KernelError(f"{name} is not a rectangular array") from None
    except np.ma.MaskError:  # a masked integer in a list
        given = None
    if given is None or _has_gaps(values, given.ndim):
        raise KernelError(f"{name} has gaps (masked values)")
    return given


def _require_shape(given: NDArray[Any], name: str, shape: Shape | None) -> None:
    wanted = (None,) * max(given.ndim, 1) if shape is None else shape
    if given.ndim != len(wanted) or any(n not in (None, m) for n, m in zip(wanted, given.shape, strict=True)):
        raise KernelError(f"{name} must have shape {str(wanted).replace('None', 'n')}, not {given.shape}")
    if not given.size:
        raise KernelError(f"{name} is empty")
    # With any number of axes, all but the last cross as one.
    lengths = (given.size // given.shape[-1], given.shape[-1]) if shape is None else given.shape
    if max(lengths, default=1) >= LARGEST_AXIS:
        raise KernelError(f"{name} is too long: an axis must be shorter than {LARGEST_AXIS}")


def checked(
    values: ArrayLike, name: str, kind: type[_Scalar], shape: Shape | None, finite: bool = True
) -> NDArray[_Scalar]:
    """A contiguous array of this type. In `shape` None is any length; no `shape` is any number of axes."""
    given, wanted = unmasked(values, name), np.dtype(kind)
    allowed, words = _KINDS[wanted.kind]
    if given.dtype.kind not in allowed:
        raise KernelError(f"{name} must hold {words}, not {given.dtype}")
    _require_shape(given, name, shape)
    array: NDArray[_Scalar] = given
    if given.dtype != wanted or not (given.flags.c_contiguous and given.flags.aligned):
        require_room(given.size * wanted.itemsize, name)
        with np.errstate(over="ignore", invalid="ignore"):
            array = given.astype(kind, order="C")
    if wanted.kind == "i":
        if not -LARGEST_AXIS < int(given.min()) <= int(given.max()) < LARGEST_AXIS:
            raise KernelError(f"{name} is out of range")
    elif finite and not np.isfinite(array).all():
        raise KernelError(f"{name} holds values that are not finite")
    return array


def checked_roots(roots: Sequence[complex], name: str) -> Complexes:
    """Poles or zeros, of which there may be none."""
    members = [real(own, name) if _is_real(own) else own for own in items(roots, name)]
    require(not _has_gaps(roots, 1), f"{name} has gaps (masked values)")
    return checked(members, name, np.complex128, (None,)) if members else np.zeros(0, np.complex128)


def in_place(
    array: NDArray[_Scalar], name: str, kind: type[_Scalar], shape: Shape | None, *inputs: NDArray[Any]
) -> NDArray[_Scalar]:
    """An array that a routine will write to, while it reads these inputs. No copy of it would do."""
    is_plain = isinstance(array, np.ndarray) and not hasattr(array, "mask")
    if not (is_plain and array.dtype == kind and array.flags.carray):
        raise KernelError(f"{name} must be a writable, contiguous {np.dtype(kind)} array")
    if array.shape != shape or not array.size:
        _require_shape(array, name, shape)
    for other in inputs:
        if np.may_share_memory(array, other):
            raise KernelError(f"{name} must not overlap another argument")
    return np.asarray(array)


def call(routine: Callable[..., int], *arguments: int | float | NDArray[Any]) -> None:
    """Run a compiled routine, which takes its arrays flat, and raise if its status is not 0."""
    status = routine(*(a.reshape(-1) if isinstance(a, np.ndarray) else a for a in arguments))
    if status == _NO_MEMORY:
        raise MemoryError
    if status:
        raise KernelError(_FAILURES[status])
