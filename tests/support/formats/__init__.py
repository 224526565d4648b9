"""Every format that we read, with a synthetic sample: the table behind `tests/formats` and `scripts/fuzz`.

Each module of this package lists its own in `FORMATS`.
"""

import pkgutil
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import NamedTuple


class Format(NamedTuple):
    name: str
    #: Makes a small valid file.
    sample: Callable[[], bytes]
    #: The product's way from a file's bytes to its meaning: plain data, arrays, tuples or dataclasses.
    read: Callable[[bytes], object]
    #: The way back, where the product has one.
    write: Callable[[object], bytes] | None = None
    is_text: bool = True
    #: Forms of `support.savings` that change what this format says, each with the reason.
    unlike: Mapping[str, str] = {}
    #: Damaged copies tried in the tests. Few, where `read` is a whole command.
    trials: int = 60
    #: Leaves it out of the tests of savings and commas, and with no trials to `scripts/fuzz` alone, unless
    #: SEISWRAP_EVERY_FORMAT is set.
    is_slow: bool = False


def every_format():
    modules = (import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    return [form for module in modules for form in module.FORMATS]
