"""netCDF files in and out, with errors that name the file."""

import contextlib
import math
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io import hdf5_files
from legacy_io.errors import FormatError, WriteError
from legacy_io.files import PathLike, make_folder, replacing, writing
from legacy_io.memory import require_memory
from legacy_io.netcdf_header import HeaderError, extent

if TYPE_CHECKING:
    from netCDF4 import Dataset

#: Reals above this are netCDF's mark for values that were never written, 9.97e36.
UNWRITTEN = 9e36
#: Values along a dimension. The longest in real use is that of the blocks, with under a million.
LONGEST_DIMENSION = 10**9
_ONE_THREAD = threading.RLock()  # the library may not be entered by two
#: What the library raises for a damaged file.
_FAULTS = OSError, RuntimeError, ValueError, TypeError, LookupError, AttributeError
_COPIES = 3  # of a variable, as it is read, checked and converted
Variables = Mapping[str, tuple[Sequence[str], ArrayLike]]


class File:
    """An open file. Nothing is masked."""

    def __init__(self, dataset: "Dataset", name: str) -> None:
        self.dataset, self.name = dataset, name
        self.sizes = {key: len(dimension) for key, dimension in dataset.dimensions.items()}
        for key, size in self.sizes.items():
            if size > LONGEST_DIMENSION:
                raise self.error(
                    f"its dimension {key} has {size} values, and the limit is {LONGEST_DIMENSION}"
                )

    def __contains__(self, variable: str) -> bool:
        return variable in self.dataset.variables

    def error(self, cause: str) -> FormatError:
        return FormatError(self.name, cause)

    def size(self, dimension: str) -> int:
        if dimension not in self.sizes:
            raise self.error(f"has no dimension {dimension}")
        return self.sizes[dimension]

    def attribute(self, name: str) -> object:
        if name not in self.dataset.ncattrs():
            raise self.error(f"has no global attribute {name}")
        return self.dataset.getncattr(name)

    def number(self, attribute: str) -> float:
        value = np.ravel(np.asarray(self.attribute(attribute)))
        if value.size != 1 or value.dtype.kind not in "iuf" or not np.isfinite(value[0]):
            raise self.error(f"the attribute {attribute} must be one number")
        return float(value[0])

    def read(
        self, name: str, dimensions: Sequence[str] | None = None, part: tuple[slice, ...] | None = None
    ) -> NDArray[Any]:
        """A variable, or a part of it. It must have the `dimensions`, if they are given."""
        if name not in self:
            raise self.error(f"has no variable {name}")
        variable = self.dataset.variables[name]
        if dimensions is not None and variable.dimensions != tuple(dimensions):
            found, wanted = ", ".join(variable.dimensions), ", ".join(dimensions)
            raise self.error(f"{name} has the dimensions ({found}), not ({wanted})")
        return np.asarray(self._values(name, part))

    def _values(self, name: str, part: tuple[slice, ...] | None = None) -> NDArray[Any]:
        variable = self.dataset.variables[name]
        if getattr(variable.datatype, "kind", "O") not in "iuf":
            raise self.error(f"{name} does not hold numbers")
        pieces = part or [slice(None)] * variable.ndim
        shape = [len(range(size)[own]) for size, own in zip(variable.shape, pieces, strict=True)]
        what = f"{self.name}: {name}, of {' x '.join(map(str, shape))} values,"
        require_memory(_COPIES * variable.dtype.itemsize * math.prod(shape), what)
        try:
            with np.errstate(all="ignore"):  # scale_factor may overflow, which the checks then find
                values: NDArray[Any] = np.asanyarray(variable[... if part is None else part])
        except _FAULTS as error:
            raise self.error(f"{name} cannot be read ({' '.join(str(error).split())})") from None
        return values

    def with_gaps(self, name: str) -> NDArray[np.float32]:
        """NaN stands where the variable's attributes say that a value is missing."""
        self.dataset.variables[name].set_auto_mask(True)
        with np.errstate(all="ignore"):
            return np.asarray(np.ma.filled(self._values(name).astype(np.float32), np.nan))

    def whole(self, name: str, dimensions: Sequence[str]) -> NDArray[np.int32]:
        """As `read`, for counts and indices."""
        values = self.read(name, dimensions)
        with np.errstate(invalid="ignore"):
            if ((narrow := values.astype(np.int32)) != values).any():
                raise self.error(f"{name} must hold whole numbers")
        return narrow

    def finite(
        self, name: str, dimensions: Sequence[str] | None = None, part: tuple[slice, ...] | None = None
    ) -> NDArray[Any]:
        """As `read`, for a variable with no place for NaN, infinity or a fill value."""
        values = self.read(name, dimensions, part)
        variable = self.dataset.variables[name]
        with np.errstate(invalid="ignore"):  # a NaN may signal
            bad = ~(np.abs(values) < UNWRITTEN)
        for mark in {"_FillValue", "missing_value"}.intersection(variable.ncattrs()):
            bad |= np.isin(values, variable.getncattr(mark))
        if bad.any():
            index = np.argwhere(bad)[0]
            value = values[tuple(index)].item()
            index += [piece.start or 0 for piece in part] if part else 0
            place = ", ".join(f"{axis} {at + 1}" for axis, at in zip(variable.dimensions, index, strict=True))
            what = f"a fill value ({value:g})" if np.isfinite(value) else f"{value:g}"
            raise self.error(f"{name} holds {what} at {place}")
        return values


@contextmanager
def _opened(path: PathLike, mode: Any = "r", kind: Any = "NETCDF4") -> Iterator["Dataset"]:  # noqa: ANN401
    """The library takes some names for URLs and a backslash for a slash, and wants them in UTF-8."""
    import netCDF4

    whole = os.fsencode(path if os.path.isabs(path) else os.path.join(os.getcwd(), path))
    with contextlib.ExitStack() as stack:
        name, encoding = whole.decode("utf-8", "replace"), "utf-8"
        if name.encode() != whole or name != os.fsdecode(whole) or "\\" in name:
            name, encoding = (
                whole.decode("latin-1"),
                "latin-1",
            )  # which carries any bytes, but only to a new file
            if mode != "w":
                name = f"/dev/fd/{stack.enter_context(open(whole, f'{mode}b')).fileno()}"
        yield stack.enter_context(netCDF4.Dataset(name, mode, format=kind, encoding=encoding))


def _is_classic(stream: BinaryIO, name: str) -> bool:
    """The library would read what a classic file has lost as zeros, and a damaged header can crash it."""
    is_classic, size = stream.read(3) == b"CDF", os.fstat(stream.fileno()).st_size
    stream.seek(0)
    try:
        promised = extent(stream).end
    except HeaderError as error:
        raise FormatError(name, f"is cut short or damaged in its header: {error}") from None
    if size < promised:
        raise FormatError(name, f"is cut short: it has {size} bytes of {promised}")
    return is_classic


@contextmanager
def reading(path: PathLike, name: str | None = None) -> Iterator[File]:
    """`name` stands for the path in messages."""
    name, path = name or os.fspath(path), os.fspath(path)
    with _ONE_THREAD, contextlib.ExitStack() as stack:
        try:
            with open(path, "rb") as stream:
                is_classic = _is_classic(stream, name)
        except OSError as error:
            raise FormatError(name, f"cannot be read ({error.strerror})") from None
        if not is_classic:
            with hdf5_files.reading(path, name, "a netCDF file, or is damaged"):
                pass  # it holds all its own data
        try:
            dataset = stack.enter_context(_opened(path))
            dataset.set_auto_mask(False)
            for owner in () if is_classic else (dataset, *dataset.variables.values()):
                _ = owner.__dict__  # the attributes, whose damage would otherwise show at any later point
        except _FAULTS:
            raise FormatError(name, "is not a netCDF file, or is damaged") from None
        yield File(dataset, name)


@contextmanager
def creating(path: PathLike, is_large: bool = False) -> Iterator["Dataset"]:
    """A new classic file, which takes its name when the block ends well. Missing folders are made."""
    make_folder(os.path.dirname(path))
    kind = "NETCDF3_64BIT_DATA" if is_large else "NETCDF3_CLASSIC"
    with replacing(path) as hidden, _changing(hidden, os.fspath(path), "w", kind) as dataset:
        yield dataset


def editing(path: PathLike) -> contextlib.AbstractContextManager["Dataset"]:
    """In place, with no safety net."""
    return _changing(path, os.fspath(path), "r+")


@contextmanager
def _changing(path: PathLike, name: str, *how: str) -> Iterator["Dataset"]:
    try:
        with writing(name), _ONE_THREAD, _opened(path, *how) as dataset:
            yield dataset
            dataset.sync()  # closing would not tell if the last write failed
    except RuntimeError as error:
        raise WriteError(name, str(error)) from None
    except UnicodeDecodeError:  # from the library, as it tries to name the file in its error
        raise WriteError(name, "the netCDF library has failed") from None


def _narrow(values: ArrayLike, path: PathLike, name: str) -> NDArray[Any]:
    array = np.asarray(values)
    try:
        with np.errstate(over="raise"):
            return array.astype(np.int32 if array.dtype.kind in "iu" else np.float32, copy=False)
    except FloatingPointError:
        raise WriteError(os.fspath(path), f"{name} is too large for single precision") from None


def write(
    path: PathLike,
    dimensions: Mapping[str, int | None],
    variables: Variables,
    attributes: Mapping[str, str | ArrayLike] | None = None,
) -> None:
    """A whole file of 32-bit numbers, all in the order given. A dimension of None is unlimited."""
    with creating(path, sum(4 * np.size(values) for _, values in variables.values()) > 2e9) as dataset:
        dataset.set_fill_off()
        dataset.setncatts(
            {k: v if isinstance(v, str) else _narrow(v, path, k) for k, v in (attributes or {}).items()}
        )
        for name, size in dimensions.items():
            dataset.createDimension(name, size)
        arrays = {name: _narrow(values, path, name) for name, (_, values) in variables.items()}
        for name, (axes, _) in variables.items():
            dataset.createVariable(name, arrays[name].dtype, tuple(axes))
        for name, array in arrays.items():
            if array.size:
                dataset.variables[name][:] = array
