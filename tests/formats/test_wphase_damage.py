"""Damage to W-phase files that is too rare for the quick random trials to meet."""

import pytest

from legacy_io.errors import SeiswrapError
from support.formats.wphase import FORMATS


def named(start):
    (form,) = (own for own in FORMATS if own.name.startswith(start))
    return form


@pytest.mark.parametrize(
    ("name", "offset", "word", "cause"),
    [
        ("ETOPOFILE", 12, b"\x00\xe4\x40\xc6", "damaged in its header"),  # the count of dimensions
        ("GFS/", 4 * 79, bytes(4), "has no samples"),
    ],
)
def test_a_wrong_count_in_a_header_is_refused(name, offset, word, cause):
    content = (form := named(name)).sample()
    with pytest.raises(SeiswrapError, match=cause):
        form.read(content[:offset] + word + content[offset + 4 :])


def test_a_displacement_that_would_overflow_is_not_drawn():
    first, rest = (form := named("xy_fort.15_LHZ in make_cwp")).sample().split(b"\n", 1)
    with pytest.raises(SeiswrapError, match="row 1 holds a displacement above"):
        form.read(first.replace(first.split()[-1], b"-1e308") + b"\n" + rest)
