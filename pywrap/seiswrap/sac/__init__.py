"""SAC's command language and processing.

from seiswrap import sac
session = sac.Session("training")
session.run("r MAJO_V.BHZ; rmean; hp bu co 1; envelope")
stream = session.stream()
"""

from typing import TYPE_CHECKING

from seiswrap._exports import on_first_use

if TYPE_CHECKING:
    from seiswrap.sac.api import Session

__all__ = ["Session"]

__getattr__, __dir__ = on_first_use(__name__, {"seiswrap.sac.api": "Session"})
