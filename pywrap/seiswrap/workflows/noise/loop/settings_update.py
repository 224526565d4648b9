"""The section of the project file that steers the update of the model."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Update:
    """From the blocks' changes to the next model."""
