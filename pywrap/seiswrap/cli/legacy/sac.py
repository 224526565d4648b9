"""`sac` and `sac2000`."""

from seiswrap.cli import sac
from seiswrap.cli.legacy.call import Call


def run(call: Call) -> None:
    sac.main(call.arguments, call.name)
