"""Seeded damage to a file's bytes."""

import re
import struct

_WORDS = (
    b"0 -1 1 2 -0.0 99999 2000000000 -2147483648 99999999999999999999 1e308 -1e308 1e-320 1e39 nan inf -inf "
    b"-12345 1,5 0x10 1_0 3*1 2000000000*1 *** / , = : # ' \" ( [ { $ % \\ .. - . e true x"
).split()
_WORDS += [b"", b"9" * 5000, b"(" * 3000, b"[" * 3000, "\u0663".encode(), "\u00b2".encode(), b"\xff"]
_INTEGERS = (0, 1, -1, 2, 7, 255, 65536, -12345, 2_000_000_000, 2**31 - 1, -(2**31))
_REALS = (0.0, -1.0, 1e-42, 1e-30, 3e38, -3e38, -12345.0, float("nan"), float("inf"))


def _span(rng, content):
    start = rng.randrange(len(content))
    return start, min(len(content), start + rng.choice((1, 2, 4, 16, 128)))


def _cut_short(rng, content):
    return content[: rng.randrange(len(content))]


def _lose_bytes(rng, content):
    start, end = _span(rng, content)
    return content[:start] + content[end:]


def _garble(rng, content):
    start, end = _span(rng, content)
    return content[:start] + rng.randbytes(end - start) + content[end:]


def _change_field(rng, content):
    """Headers come first, so the early words are chosen more often."""
    at, order = 4 * int(rng.random() ** 3 * (len(content) // 4)), rng.choice("<>")
    kind, values = rng.choice((("i", _INTEGERS), ("f", _REALS)))
    return content[:at] + struct.pack(order + kind, rng.choice(values)) + content[at + 4 :]


def _change_word(rng, content):
    words = list(re.finditer(rng.choice((rb"\S+", rb"-?\d[\d.]*")), content[:20_000]))
    if not words:
        return content
    word = words[int(rng.random() ** 2 * len(words))]
    new = rng.choice(_WORDS) if rng.random() < 0.8 else rng.choice(words)[0]
    return content[: word.start()] + new + content[word.end() :]


def _change_lines(rng, content):
    lines = content.split(b"\n")
    line = lines.pop(at := rng.randrange(len(lines)))
    for place in rng.choice(((), (at, at), (rng.randint(0, len(lines)),))):
        lines.insert(place, line)
    return b"\n".join(lines)


_OF_TEXT = (_cut_short, _lose_bytes, _garble, _change_lines, _change_lines, *[_change_word] * 7)
_OF_BINARY = (_cut_short, _lose_bytes, _garble, _garble, _change_word, *[_change_field] * 6)


def extremes(content, words=b"-1 0 1e-30 1e-5 999 99999 9e7 1e30 -1e30"):
    """Copies of a text in each of which one number is absurd: the first 60 numbers, each in every way."""
    for number in list(re.finditer(rb"(?<![\w.])-?\.?\d[-+\d.eE]*", content))[:60]:
        for word in words.split():
            yield content[: number.start()] + word + content[number.end() :]


def damaged(rng, content, is_text):
    """`content` with one to three faults, drawn from `rng`, a `random.Random`."""
    for _ in range(rng.choice((1, 1, 2, 3))):
        if content:
            content = rng.choice(_OF_TEXT if is_text else _OF_BINARY)(rng, content)
    return content
