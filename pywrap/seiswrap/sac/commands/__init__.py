"""The commands, by subject. Importing a module enters its commands in the table."""

from seiswrap.sac.commands import (
    control,
    files,
    filters,
    generation,
    headers,
    instruments,
    joining,
    plots,
    pointwise,
    sections,
    shaping,
    stacking,
)
from seiswrap.sac.registry import COMMANDS

__all__ = [
    "COMMANDS",
    "control",
    "files",
    "filters",
    "generation",
    "headers",
    "instruments",
    "joining",
    "plots",
    "pointwise",
    "sections",
    "shaping",
    "stacking",
]
