"""netCDF files in and out, with errors that name the file."""

import contextlib
import math
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.files import PathLike

if TYPE_CHECKING:
    from netCDF4 import Dataset

#: Reals above this are netCDF's mark for values that were never written, 9.97e36.
UNWRITTEN = 9e36
#: Bytes in each type of the classic formats, by its code.
_WIDTHS = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}
_ONE_THREAD = threading.RLock()  # the library may not be entered by two
Variables = Mapping[str, tuple[Sequence[str], ArrayLike]]


class Extent(NamedTuple):
    """Where a classic file has its data, in bytes, by its header. All 0 for any other file."""

    end: int = 0
    first_record: int = 0
    record: int = 0
    records: int = 0
    starts: tuple[int, ...] = ()  #: of each variable


def extent(stream: BinaryIO) -> Extent:
    magic = stream.read(4)
    if magic not in (b"CDF\1", b"CDF\2", b"CDF\5"):
        return Extent()

    def number(width: int = 8 if magic[3] == 5 else 4) -> int:
        if len(raw := stream.read(width)) < width:
            raise EOFError
        return int.from_bytes(raw, "big", signed=True)

    def skip(width: int) -> None:
        if (length := number() * width) < 0:
            raise EOFError
        stream.seek(length + -length % 4, os.SEEK_CUR)

    def named_items() -> Iterator[None]:
        number(4)
        for _ in range(number()):
            skip(1)
            yield

    def skip_attributes() -> None:
        for _ in named_items():
            skip(_WIDTHS[number(4)])

    records, lengths = number(), [number() for _ in named_items()]
    skip_attributes()
    end, slabs, starts = 0, [], []
    for _ in named_items():
        shape = [lengths[number()] for _ in range(number())]
        skip_attributes()
        size = _WIDTHS[number(4)] * math.prod(filter(None, shape))
        number()
        starts.append(number(4 if magic[3] == 1 else 8))
        last = starts[-1] + size
        if 0 in shape:
            slabs.append((last, size))
        else:
            end = max(end, last)
    if not slabs:
        return Extent(end)
    record = sum(size + -size % 4 for _, size in slabs) if len(slabs) > 1 else slabs[0][1]
    if records > 0:
        end = max(end, max(slabs)[0] + (records - 1) * record)
    return Extent(end, min(last - size for last, size in slabs), record, records, tuple(starts))


class File:
    """An open file. Nothing is masked."""

    def __init__(self, dataset: "Dataset", name: str) -> None:
        self.dataset, self.name = dataset, name
        self.sizes = {key: len(dimension) for key, dimension in dataset.dimensions.items()}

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
        try:
            values = np.asarray(variable[... if part is None else part])
        except (OSError, RuntimeError) as error:
            raise self.error(f"{name} cannot be read ({error})") from None
        if values.dtype.kind not in "iuf":
            raise self.error(f"{name} does not hold numbers")
        return values

    def finite(
        self, name: str, dimensions: Sequence[str] | None = None, part: tuple[slice, ...] | None = None
    ) -> NDArray[Any]:
        """As `read`, for a variable with no place for NaN, infinity or a fill value."""
        values = self.read(name, dimensions, part)
        variable = self.dataset.variables[name]
        bad = ~(np.abs(values) < UNWRITTEN)
        for mark in {"_FillValue", "missing_value"}.intersection(variable.ncattrs()):
            bad |= np.isin(values, variable.getncattr(mark))
        if bad.any():
            index = np.argwhere(bad)[0]
            value = values[tuple(index)]
            index += [piece.start or 0 for piece in part] if part else 0
            place = ", ".join(f"{axis} {at + 1}" for axis, at in zip(variable.dimensions, index, strict=True))
            what = f"a fill value ({value:g})" if np.isfinite(value) else f"{value:g}"
            raise self.error(f"{name} holds {what} at {place}")
        return values


@contextmanager
def reading(path: PathLike, name: str | None = None) -> Iterator[File]:
    """`name` stands for the path in messages."""
    import netCDF4

    name = name or os.fspath(path)
    try:
        with open(path, "rb") as stream:  # the library would read what a classic file has lost as zeros
            promised, size = extent(stream).end, os.fstat(stream.fileno()).st_size
    except OSError as error:
        raise FormatError(name, f"cannot be read ({error.strerror})") from None
    except (EOFError, LookupError, ValueError, OverflowError):
        raise FormatError(name, "is cut short or damaged in its header") from None
    if size < promised:
        raise FormatError(name, f"is cut short: it has {size} bytes of {promised}")
    with _ONE_THREAD:
        try:
            dataset = netCDF4.Dataset(os.path.abspath(path))  # absolute, so as never to be taken for a URL
        except (OSError, UnicodeError):
            raise FormatError(name, "is not a netCDF file, or is damaged") from None
        with dataset:
            dataset.set_auto_mask(False)
            yield File(dataset, name)


@contextmanager
def creating(path: PathLike, is_large: bool = False) -> Iterator["Dataset"]:
    """A new classic file, which takes its name when the block ends well. Missing folders are made."""
    import netCDF4

    folder, base = os.path.split(os.path.realpath(path))
    temporary = os.path.join(folder, f".{base}.{os.getpid()}.part")
    try:
        os.makedirs(folder, exist_ok=True)
        kind: Any = "NETCDF3_64BIT_DATA" if is_large else "NETCDF3_CLASSIC"
        with _ONE_THREAD, netCDF4.Dataset(temporary, "w", format=kind) as dataset:
            yield dataset
        os.replace(temporary, os.path.join(folder, base))
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SeiswrapError(f"{os.fspath(path)}: cannot be written ({cause})") from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)


@contextmanager
def editing(path: PathLike) -> Iterator["Dataset"]:
    """In place, with no safety net."""
    import netCDF4

    try:
        with _ONE_THREAD, netCDF4.Dataset(os.path.abspath(path), "r+") as dataset:
            yield dataset
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SeiswrapError(f"{os.fspath(path)}: cannot be written ({cause})") from None


def _narrow(values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    return array.astype(np.int32 if array.dtype.kind in "iu" else np.float32, copy=False)


def write(
    path: PathLike,
    dimensions: Mapping[str, int | None],
    variables: Variables,
    attributes: Mapping[str, str | ArrayLike] | None = None,
) -> None:
    """A whole file of 32-bit numbers, all in the order given. A dimension of None is unlimited."""
    with creating(path, sum(4 * np.size(values) for _, values in variables.values()) > 2e9) as dataset:
        dataset.set_fill_off()
        dataset.setncatts({k: v if isinstance(v, str) else _narrow(v) for k, v in (attributes or {}).items()})
        for name, size in dimensions.items():
            dataset.createDimension(name, size)
        arrays = {name: _narrow(values) for name, (_, values) in variables.items()}
        for name, (axes, _) in variables.items():
            dataset.createVariable(name, arrays[name].dtype, tuple(axes))
        for name, array in arrays.items():
            if array.size:
                dataset.variables[name][:] = array
