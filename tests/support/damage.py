"""Ways in which a file gets altered."""

import re
import struct


def scale_tensor(path, factor):
    path.write_text(
        re.sub(r"(?m)^(M..:) *(\S+)", lambda m: f"{m[1]} {factor * float(m[2]):e}", path.read_text())
    )


def drop_line(path, at=1):
    lines = path.read_text().splitlines(keepends=True)
    dropped = lines.pop(at)
    path.write_text("".join(lines))
    return dropped


def replace(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def halve(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def empty(path):
    path.write_bytes(b"")


def spoil(path):
    """The last number becomes NaN."""
    content = path.read_bytes()
    if b"\0" in content:
        path.write_bytes(content[:-4] + struct.pack("<f", float("nan")))
    else:
        path.write_bytes(re.sub(rb"\S+(?=\s*\Z)", b"nan", content))
