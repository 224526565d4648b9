"""Public names that are imported on first use, so that the legacy programs start quickly."""

from collections.abc import Callable, Mapping
from importlib import import_module


def on_first_use(
    package: str, names: Mapping[str, str]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`, given the names in each module with blanks between them."""
    homes = {name: module for module, own in names.items() for name in own.split()}

    def attribute(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        setattr(import_module(package), name, value := getattr(import_module(homes[name]), name))
        return value

    return attribute, lambda: sorted(homes)
