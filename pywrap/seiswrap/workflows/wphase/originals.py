"""A folder like `DATA_org`: how its files are named, and how they are replaced."""

import os
import re
from collections.abc import Mapping
from datetime import datetime

from legacy_io import polezero
from legacy_io.codes import Codes
from seiswrap.workflows.directory import Content, RunDirectory


def is_original(name: str) -> bool:
    return name.endswith(".SAC") or name.startswith(polezero.PREFIX)


def can_name(codes: Codes) -> bool:
    return bool(codes.station and codes.channel) and all(
        re.fullmatch(r"[A-Za-z0-9-]*", code) for code in codes
    )


def stamp(time: datetime) -> str:
    return f"{time.year:04d}.{time:%j.%H.%M.%S}.{time.microsecond // 100:04d}"


def response_name(codes: Codes, start: str, end: str) -> str:
    words = codes.network, codes.station, codes.channel, codes.dashed_location, start, end
    return polezero.PREFIX + "_".join(words)


def response_text(block: polezero.Block) -> str:
    """To seven digits, as the legacy programs misread longer lines."""

    def short(value: float) -> float:
        return float(f"{value:.6e}")

    zeros, poles = (
        tuple(complex(short(root.real), short(root.imag)) for root in roots) for roots in block[:2]
    )
    return polezero.render(
        [polezero.Block(zeros, poles, block.constant and short(block.constant), block.comments)]
    )


def replace(run: RunDirectory, folder: str, files: Mapping[str, Content]) -> None:
    """Old records and responses go, and other files stay. A link is replaced, and its target is kept."""
    path = run.path(os.path.normpath(folder))
    target = os.readlink(path) if os.path.islink(path) else None
    run.renew(folder, is_original)
    for name, content in files.items():
        run.write(os.path.join(folder, name), content)
    if target:
        os.unlink(path)
    try:
        run.commit()
    finally:
        if target and not os.path.lexists(path):
            os.symlink(target, path)
