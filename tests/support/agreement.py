"""Whether a file agrees with the legacy's. Nothing here uses the readers under test.

The tolerances are those found by holding an independent double-precision implementation to the legacy
programs. Most of the difference is the legacy's 32-bit response fit stopping short of its minimum.
"""

import re

import numpy as np

KERNELS, COEFFICIENTS, DATA, TENSOR, MISFIT, DOUBLE_COUPLE, SCORE = 1e-5, 2e-4, 2e-3, 2e-4, 2e-3, 5e-3, 1e-4

NUMBER = re.compile(r"(?<![\w.])[-+]?\d+\.?\d*(?:e[-+]\d+)?(?![\w.])")


def near_peak(ours, theirs, tolerance):
    """Relative to the largest absolute value."""
    assert np.shape(ours) == np.shape(theirs)
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance * np.abs(theirs).max(initial=0))


def table(path):
    return [line.split() for line in path.read_text().splitlines()]


def same_layout(ours, theirs):
    """Every character but the digits and signs."""
    blank = str.maketrans("123456789-+", "000000000  ")
    assert ours.read_text().translate(blank) == theirs.read_text().translate(blank)


def solution(ours, theirs, tolerance):
    assert ours.read_bytes().split(b"\n")[:7] == theirs.read_bytes().split(b"\n")[:7]
    near_peak(*([float(row[1]) for row in table(path)[7:]] for path in (ours, theirs)), tolerance)
    same_layout(ours, theirs)


def channel_list(ours, theirs, tolerance):
    a, b = table(ours), table(theirs)
    assert [row[:7] + row[12:] for row in a] == [row[:7] + row[12:] for row in b]
    x, y = (np.array([row[7:12] for row in rows], float) for rows in (a, b))
    np.testing.assert_allclose(x[:, :4], y[:, :4], rtol=tolerance, atol=1e-8)
    assert (np.abs(x[:, 4] - y[:, 4]) <= DATA * y[:, 3]).all()
    assert [len(line) for line in ours.read_text().split("\n")] == [
        len(s) for s in theirs.read_text().split("\n")
    ]


def coefficients(ours, theirs):
    a, b = table(ours), table(theirs)
    assert [row[0] for row in a] == [row[0] for row in b]
    np.testing.assert_allclose(
        *(np.array([row[1:] for row in rows], float) for rows in (a, b)), rtol=COEFFICIENTS
    )
    same_layout(ours, theirs)


def matrix(ours, theirs, tolerance):
    near_peak(np.array(table(ours), float), np.array(table(theirs), float), tolerance)
    same_layout(ours, theirs)


def search_table(ours, theirs, double_couple):
    """Trials exactly; scores closely, but to 5 % for a double couple's trials far from the optimum."""
    a, b = table(ours), table(theirs)
    assert [row[:-1] for row in a[:2]] == [row[:-1] for row in b[:2]]
    assert [row[:7] for row in a[2:]] == [row[:7] for row in b[2:]]
    for x, y in zip(a, b, strict=True):
        column = 7 if len(y) == 9 else -1
        far = double_couple and column == 7 and float(y[2]) <= 37
        np.testing.assert_allclose(float(x[column]), float(y[column]), rtol=0.05 if far else SCORE, err_msg=y)
    same_layout(ours, theirs)


def sac(ours, theirs, tolerance):
    """Samples within the tolerance; the whole header, with its reals to their rounding."""
    a, b = ours.read_bytes(), theirs.read_bytes()
    near_peak(np.frombuffer(a[632:], "f4"), np.frombuffer(b[632:], "f4"), tolerance)
    assert a[280:632] == b[280:632]
    x, y = np.frombuffer(a, "f4", 70), np.frombuffer(b, "f4", 70)
    near_peak(x[1:3], y[1:3], tolerance)
    rest = np.setdiff1d(np.arange(70), [1, 2])
    np.testing.assert_allclose(x[rest], y[rest], rtol=1e-6, atol=1e-4)


def report(ours, theirs, tolerance):
    """The same words in the same columns; each number within the tolerance of the largest on its line, or a
    unit of its last digit."""
    assert len(ours) == len(theirs), "\n".join(set(ours) ^ set(theirs))
    for x, y in zip(ours, theirs, strict=True):
        if x == y:
            continue
        assert NUMBER.sub(" ", x).split() == NUMBER.sub(" ", y).split(), (x, y)
        assert len(x) == len(y), (x, y)
        pairs = list(zip(NUMBER.findall(x), NUMBER.findall(y), strict=True))
        largest = max(abs(float(word)) for _, word in pairs)
        for mine, word in pairs:
            digits, _, exponent = word.partition("e")
            unit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
            scale = largest if re.search("CMT:|igenvalues|planes", y) else abs(float(word))
            assert abs(float(mine) - float(word)) <= 1.001 * unit + tolerance * scale, (x, y)
