"""What `compare` and `verify` share: their options, and their exit status."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import NoReturn

from seiswrap import SeiswrapError
from seiswrap.cli.arguments import Parser, number
from seiswrap.workflows.compare.report import Report
from seiswrap.workflows.compare.tolerances import Tolerances

_STATUS = {"same": 0, "different": 1, "trouble": 2}


def setting(word: str) -> tuple[str, float]:
    name, _, value = word.partition("=")
    return name, number(value)


def parser(command: str, description: str) -> Parser:
    usual = ", ".join(f"{name}={value:g}" for name, value in asdict(Tolerances()).items())
    made = Parser(
        prog=command,
        description=description,
        epilog="The exit status is 0 for the same, 1 for different and 2 for trouble.",
    )
    made.add_argument(
        "--tolerance",
        type=setting,
        action="append",
        default=[],
        metavar="NAME=X",
        help=f"may be repeated ({usual})",
    )
    made.add_argument("--all", action="store_true", help="list every difference and every file passed over")
    made.add_argument(
        "--json", action="store_true", help="print one line of JSON for each verdict, and no table"
    )
    return made


def tolerances(made: Parser, settings: Iterable[tuple[str, float]]) -> Tolerances:
    try:
        return Tolerances.of(dict(settings))
    except SeiswrapError as error:
        made.error(str(error))


def guarded(name: str, check: Callable[[], Report]) -> Report:
    """A fault of ours is trouble too: it must not read as "different", nor stop the rest of an archive."""
    try:
        return check()
    except Exception as error:
        return Report(name=name, problems=(f"the check failed ({type(error).__name__}: {error})",))


def leave(reports: Iterable[Report]) -> NoReturn:
    raise SystemExit(max(_STATUS[report.verdict] for report in reports))
