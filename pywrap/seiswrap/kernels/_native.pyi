"""The f2py bindings of csrc/seiswrap.h. Each routine returns a status."""

from collections.abc import Callable

def __getattr__(name: str) -> Callable[..., int]: ...
