"""Earthquake sources and noise tomography, with the files and the numbers of the programs that it replaces.

The methods are subpackages, imported on their own: `seiswrap.event`, `seiswrap.wphase` and so on.
"""

from legacy_io.errors import SeiswrapError

__version__ = "0.1.0"
__all__ = ["SeiswrapError", "__version__"]
