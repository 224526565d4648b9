"""The FDSN web services."""

from seiswrap.workflows.fdsn.errors import (
    BadReplyError,
    InternalError,
    ServiceError,
    UnavailableError,
    one_line,
)
from seiswrap.workflows.fdsn.replies import are_plain
from seiswrap.workflows.fdsn.service import Limits, Service
from seiswrap.workflows.fdsn.streams import CODEC, cut, is_series, miniseed

__all__ = [
    "CODEC",
    "BadReplyError",
    "InternalError",
    "Limits",
    "Service",
    "ServiceError",
    "UnavailableError",
    "are_plain",
    "cut",
    "is_series",
    "miniseed",
    "one_line",
]
