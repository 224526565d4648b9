"""Errors under SAC's numbers."""

from legacy_io.errors import SeiswrapError

NO_FILE, SYNTAX, RANGE, LIMIT, ARGUMENTS, NO_COMMAND, NO_VARIABLE = 108, 1001, 1003, 1016, 1021, 1106, 1201
NO_DATA, PROTECTED, UNEVEN, SPECTRAL, NO_NAMES, NAME_COUNT, NOT_SAC = 1301, 1303, 1306, 1307, 1311, 1312, 1317
BAD_HEADER, NEGATIVE, CUT_IS_ON, NYQUIST, TOO_SHORT, BY_ZERO, MISMATCH = (
    1336,
    1340,
    1341,
    1611,
    1613,
    1701,
    1801,
)


class SacError(SeiswrapError):
    """`place` is the macro and line. Where `goes_on` is set, the macro does not end."""

    def __init__(self, number: int | None, cause: str, goes_on: bool = False) -> None:
        super().__init__(number, cause)
        self.number, self.cause, self.goes_on, self.place = number, cause, goes_on, ""

    def __str__(self) -> str:
        return f"ERROR{f' {self.number}' if self.number else ''}: {self.place}{self.cause}"


class Break(SacError):
    """An error only if no loop of the same macro catches it."""


class Quit(Exception):
    pass


def require(holds: object, number: int, cause: str) -> None:
    if not holds:
        raise SacError(number, cause)
