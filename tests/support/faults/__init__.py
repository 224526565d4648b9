"""Kills and full disks at every change that a command makes to its folder. `scripts/faults -h` tells more."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple


class Case(NamedTuple):
    """A command in the current directory. Patterns are those of `fnmatch`, for paths from there."""

    name: str
    command: str
    inputs: Callable[[], object]  #: writes them
    #: Alters the inputs. A run on those gives the earlier, different result.
    otherwise: Callable[[], object] | None = None
    earlier_command: str = ""  #: that run's, if it is not the same
    stdin: str = ""
    folder: str = "."  #: in which it runs
    rewrites: Sequence[str] = ()  #: inputs that it is asked to change
    #: Files that grow, or pass through versions, each with a test of its path that any version must pass.
    passing: Mapping[str, Callable[[str], object]] = {}
    unsteady: Sequence[str] = ()  #: files that differ from run to run
    aside: str = ""  #: where earlier results are moved
    mark: str = ""  #: the file that, once it is new, stands for the whole result
    #: Why old and new files may lie side by side, if they may.
    mixes: str = ""
    is_one_step: bool = False  #: a disk that fills while files are written leaves all as it was
    #: Tests the folder after a fault, and gives what is wrong with it.
    check: Callable[[], str | None] = lambda: None
