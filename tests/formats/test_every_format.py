"""What holds for every format in `support.formats`."""

import dataclasses
import os
import random

import numpy as np
import pytest

from legacy_io.errors import SeiswrapError
from support.formats import every_format
from support.mutation import damaged
from support.savings import SAVINGS, with_a_decimal_comma

FORMATS = every_format()
if os.environ.get("SEISWRAP_EVERY_FORMAT"):
    FORMATS = [form._replace(is_slow=False, trials=max(form.trials, 5)) for form in FORMATS]


def each(wanted=lambda form: True):
    return pytest.mark.parametrize("form", list(filter(wanted, FORMATS)), ids=lambda form: form.name)


def plain(value):
    """As nested lists, which `==` compares whole."""
    if dataclasses.is_dataclass(value):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    elif isinstance(value, dict):
        value = list(value.items())
    elif isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return "nan" if isinstance(value, float) and np.isnan(value) else value


def outcome(form, content):
    try:
        return plain(form.read(content))
    except SeiswrapError as error:
        return error


@each(lambda form: form.write)
def test_what_is_read_is_written_back(form):
    meaning = form.read(form.sample())
    assert plain(form.read(form.write(meaning))) == plain(meaning)


@each(lambda form: form.is_text and not form.is_slow)
def test_the_way_a_text_is_saved_does_not_change_its_meaning(form):
    assert set(form.unlike) <= {*SAVINGS, "decimal comma"}
    text, clean = form.sample().decode(), plain(form.read(form.sample()))
    found = {name: outcome(form, save(text)) for name, save in SAVINGS.items() if name not in form.unlike}
    assert {name: result for name, result in found.items() if result != clean} == {}


@each(lambda form: form.is_text and not form.is_slow and "decimal comma" not in form.unlike)
def test_a_decimal_comma_is_named_wherever_it_would_change_the_meaning(form):
    clean = plain(form.read(form.sample()))
    for text in list(with_a_decimal_comma(form.sample().decode()))[: form.trials]:
        result = outcome(form, text.encode())
        assert result == clean or (isinstance(result, SeiswrapError) and "decimal" in str(result)), text


@each(lambda form: form.trials)
def test_damage_gives_one_line_of_our_own_or_a_result(form):
    rng, sample = random.Random(form.name), form.sample()
    for content in (b"", *(damaged(rng, sample, form.is_text) for _ in range(form.trials))):
        result = outcome(form, content)
        assert not isinstance(result, SeiswrapError) or len(str(result).splitlines()) == 1
