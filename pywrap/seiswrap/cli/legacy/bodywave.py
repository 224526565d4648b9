"""The body-wave programs that compute and draw. Their parameters come on standard input."""

import contextlib
from collections.abc import Iterator

from legacy_io.errors import FormatError
from legacy_io.listed import Lists
from legacy_io.memory import NoRoomError
from seiswrap.cli.legacy.call import Call
from seiswrap.cli.legacy.stdin import standard_input
from seiswrap.workflows.bodywave import greens, inputs


@contextlib.contextmanager
def parameters(call: Call, fallback: str = "") -> Iterator[Lists]:
    fallback = fallback or f"i_{call.name}"
    call.positionals(f"< {fallback}   (no arguments; with no standard input, that file is read)", 0, 0)
    given = Lists.of(*standard_input(call, fallback))
    try:
        yield given
    except NoRoomError as error:
        raise FormatError(given.name, str(error)) from None
    inputs.warn_of_doubts(call.run, given)


def green(call: Call) -> None:
    with parameters(call) as given:
        greens.green(call.run, given, with_mechanism=call.name == "green3")


def listing(call: Call) -> None:
    call.positionals("(no arguments)", 0, 0)
    getattr(greens, call.name)(call.run)


def inversion(call: Call) -> None:
    from seiswrap.workflows.bodywave import inversions

    with parameters(call) as given:
        getattr(inversions, call.name)(call.run, given)


def plot(call: Call) -> None:
    with parameters(call) as given:
        from seiswrap.workflows.bodywave import plots

        getattr(plots, call.name)(call.run, given)
