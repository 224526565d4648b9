"""`seiswrap fetch`: from an earthquake to a folder of records and responses."""

from seiswrap.workflows.fetch.api import fetch
from seiswrap.workflows.fetch.result import Result, Station

__all__ = ["Result", "Station", "fetch"]
