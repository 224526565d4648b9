"""How many of a record's units make a metre a second."""

import math
from datetime import datetime

import numpy as np

from legacy_io.errors import SeiswrapError
from seiswrap.core.metadata import Catalogue
from seiswrap.core.waveforms import Piece

#: Only the gain at the first frequency is removed, so the response must still be level at the second.
_GAIN_HZ, _LEVEL_HZ, _LEVEL_WITHIN = 0.05, 0.02, 1.4
_NOT_VELOCITY = {6: "displacement", 8: "acceleration"}  # by idep


def gain(piece: Piece, catalogue: Catalogue, time: datetime, given: float | None) -> tuple[float, str]:
    """And any remark. Raises, with the cause alone, if it is not known, or the sensor will not do."""
    if given:
        return given, "the gain given is used in place of its response" * catalogue.has_response(piece.codes)
    if piece.idep in _NOT_VELOCITY:
        raise SeiswrapError(
            f"its header (idep) says {_NOT_VELOCITY[piece.idep]}; if that is wrong, give its gain"
        )
    if np.abs(piece.samples).max() < 1:  # so they cannot be counts
        return 1.0, "its samples are below 1, and are taken for velocity in m/s"
    if not catalogue.has_response(piece.codes):
        raise SeiswrapError(
            "no response: add its pole-zero, RESP or StationXML file, or give its gain (1e9 for nm/s)"
        )
    response, remark, *_ = catalogue.description(piece.codes, time)
    level, lower = (response.amplitude(hz) / (2 * math.pi * hz) for hz in (_GAIN_HZ, _LEVEL_HZ))
    if not 1 / _LEVEL_WITHIN < lower / level < _LEVEL_WITHIN:
        hint = "; has it only two zeros at the origin?" * bool(lower > level)
        raise SeiswrapError(
            f"its response to velocity is not level: at {1 / _LEVEL_HZ:g} s it is {lower / level:.2g} times "
            f"that at {1 / _GAIN_HZ:g} s{hint}"
        )
    return level, remark
