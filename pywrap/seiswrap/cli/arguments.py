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
