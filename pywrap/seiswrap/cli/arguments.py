"""The argument parser of the modern commands."""

import argparse
import math
from typing import NoReturn


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}; -h gives the usage\n")


def number(word: str) -> float:
    if not math.isfinite(value := float(word)):
        raise ValueError(word)
    return value


def event_parser(command: str, description: str, about_out: str, required: bool = True) -> Parser:
    """With what every command takes that works on one earthquake's records."""
    parser = Parser(prog=command, description=description)
    add = parser.add_argument
    add("data", metavar="DATA", help="a folder of SAC, miniSEED or SEED records, with their responses")
    add(
        "--event",
        required=required,
        metavar="FILE",
        help="QuakeML, NDK, or a CMTSOLUTION (its first line is enough)",
    )
    add("--out", required=required, metavar="DIR", help=about_out)
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add(
        "--exclude",
        nargs="+",
        action="extend",
        default=[],
        metavar="ID",
        help="leave out channels: IU.ANMO.*",
    )
    return parser
