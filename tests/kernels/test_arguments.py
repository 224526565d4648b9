"""Every argument of every kernel, spoilt in each way in turn. The calls are in support/kernel_calls.py."""

import inspect
import pkgutil
from decimal import Decimal
from fractions import Fraction
from importlib import import_module

import numpy as np
import pytest

from seiswrap import kernels
from support.call_variations import Draw, layouts
from support.kernel_calls import ENTRIES

each_entry = pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)
#: These take nothing from a caller, or are checked by the function that is given them.
RECORDS = {"KernelError", "LeastSquares", "Solver", "SubeventSearch"}
#: Compiled code is reached through these, but only with what a function of the table has made.
INNER = {"Iterate.advance", "_orthogonal", "SparseRows._pack", "threads"}


def test_the_table_has_every_public_name_and_all_that_calls_compiled_code():
    listed = {entry.make(Draw()).function.__qualname__ for entry in ENTRIES.values()}
    assert set(kernels.__all__) - RECORDS <= listed
    callers = set()
    for found in pkgutil.iter_modules(kernels.__path__, "seiswrap.kernels."):
        members = list(vars(import_module(found.name)).values())
        members += [own for member in members if inspect.isclass(member) for own in vars(member).values()]
        functions = [inspect.unwrap(own) for own in members if inspect.isfunction(own)]
        callers |= {own.__qualname__ for own in functions if "_native" in own.__code__.co_names}
    assert {name.removesuffix(".__init__") for name in callers} - listed == INNER


@each_entry
def test_the_call_gives_every_argument_and_changes_only_those_that_it_should(entry):
    call, fresh = entry.make(Draw()), entry.make(Draw()).places()
    assert set(call.arguments) == set(inspect.signature(call.function).parameters)
    assert all(np.isfinite(result).all() for result in call.run())
    arrays = {place: own for place, own in call.places().items() if isinstance(own, np.ndarray)}
    changed = {place for place, own in arrays.items() if not np.array_equal(own, fresh[place])}
    assert changed == set(entry.written.split())
    assert {*entry.refused, *" ".join(entry[2:]).split()} <= set(fresh)


def has(places, place):
    return place in places.split()


def with_last(array, value, dtype=None):
    changed = array.astype(dtype or array.dtype)
    changed.flat[-1] = value
    return changed


def wrong_arrays(entry, place, array):
    kind = array.dtype.kind
    masked = np.ma.array(array, mask=with_last(np.zeros(array.shape, bool), True))
    yield from (masked, array.astype(str), with_last(array, None, object), array.flat[0], array > 0)
    yield from (np.zeros(array.shape, "M8[s]"), np.zeros(array.shape, "f8,f8"), [array.tolist(), [0] * 99])
    if array.ndim > 1:
        yield list(masked)
    if not has(entry.any_rank, place):
        yield from (array[None], array[..., None], array[0])
    if not has(entry.free, place):
        yield array[..., :-1]
    if not has(entry.may_be_empty, place):
        yield from (array[:0], array[..., :0], [])
    if kind != "c":
        yield array + 1j
    if kind == "i":
        yield from (array + 0.5, with_last(array, 2**70, object), with_last(array, 2**63, np.uint64))
        yield from (array.astype(np.int64) + shift for shift in (2**31, 2**32, -(2**32)))
    elif place != "out" and not has(entry.unchecked, place):
        yield from (with_last(array, value) for value in (np.nan, np.inf, -np.inf))
    if has(entry.written, place):
        yield from layouts(array).values()


def wrong_values(entry, place, value):
    yield from (
        "1",
        b"1",
        object(),
        1j,
        np.complex64(1j),
        np.nan,
        np.inf,
        np.ma.masked,
        *entry.refused.get(place, ()),
    )
    if not has(entry.optional, place):
        yield None
    if isinstance(value, np.ndarray):
        yield from wrong_arrays(entry, place, value)
    elif isinstance(value, tuple | list):
        yield from (1, np.float64(0), [None] * (len(value) + 1))
        if not has(entry.may_be_empty, place):
            yield []
    else:
        yield from ([value, value], np.array([1, 1]), [])
    if isinstance(value, int):
        yield from (0.5, *(() if place == "lossy.0" else (-1, -(2**40))))
        if not has(entry.unbounded, place):
            yield from (2**31, 2**32 + 1, np.uint64(2**63), 10**400)
    if isinstance(value, float):
        yield 10**400


@each_entry
def test_a_wrong_argument_is_refused(entry):
    call, accepted = entry.make(Draw()), []
    for place, value in call.places().items():
        for wrong in wrong_values(entry, place, value):
            try:
                call.changed(place, wrong).run()
            except kernels.KernelError as error:
                assert "\n" not in str(error)  # noqa: PT017
                continue
            except Exception as error:
                accepted.append(f"{place} = {wrong!r:.60}: {error!r}")
                continue
            accepted.append(f"{place} = {wrong!r:.60}")
    assert not accepted, "\n".join(accepted)


def other_forms(value):
    if isinstance(value, np.ndarray):
        return layouts(value).items()
    kinds = {bool: (int, np.bool_), int: (np.int8, np.uint8, np.uint64), str: (np.str_,)}
    kinds[float] = np.float32, np.longdouble, np.array, Fraction, Decimal
    return [(kind.__name__, kind(value)) for kind in kinds.get(type(value), ())]


@each_entry
def test_another_form_of_an_input_gives_the_same_bits(entry):
    expected = entry.make(Draw()).run()
    for place, value in entry.make(Draw()).places().items():
        for form, other in () if has(entry.written, place) else other_forms(value):
            found = entry.make(Draw()).changed(place, other).run()
            assert all(np.array_equal(*pair) for pair in zip(found, expected, strict=True)), (place, form)


@pytest.mark.parametrize("name", [name for name, entry in ENTRIES.items() if entry.unchecked])
def test_where_values_are_not_checked_nan_gives_nan(name):
    for place in ENTRIES[name].unchecked.split():
        call = ENTRIES[name].make(Draw())
        call.places()[place].flat[0] = np.nan
        assert any(np.isnan(result).any() for result in call.run()), place


@pytest.mark.parametrize("name", [name for name, entry in ENTRIES.items() if entry.written])
def test_an_array_that_is_written_may_not_overlap_another(name):
    call = ENTRIES[name].make(Draw())
    arrays = {place: own for place, own in call.places().items() if isinstance(own, np.ndarray)}
    for place in ENTRIES[name].written.split():
        written = arrays[place]
        if name == "wavefield_sample":
            with pytest.raises(kernels.KernelError, match="overlap"):
                call.changed(place, np.ndarray(written.shape, "f4", call.function.__self__.state)).run()
        for other, array in arrays.items():
            if other != place and array.dtype.kind == "f":
                memory = np.zeros(array.nbytes + written.nbytes + 8, np.uint8)
                first = np.ndarray(array.shape, array.dtype, memory)
                first[...] = array
                second = np.ndarray(written.shape, written.dtype, memory, 8)
                with pytest.raises(kernels.KernelError, match="overlap"):
                    call.changed(other, first).changed(place, second).run()
