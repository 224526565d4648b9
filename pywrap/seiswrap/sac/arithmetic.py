"""`evaluate`, and the functions in parentheses. Values are text, and pass through seven digits."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from functools import reduce

from legacy_io.text import to_real
from seiswrap.sac import quoting
from seiswrap.sac.errors import ARGUMENTS, BY_ZERO, LIMIT, RANGE, SYNTAX, SacError, require
from seiswrap.sac.state import State
from seiswrap.sac.words import DECIMAL_COMMA, POINT_NOT_COMMA, first_with_prefix

#: Numbers, signs and functions in one expression.
MOST_TOKENS = 2000
_Binary = Callable[[float, float], float]
#: With each one's rank in ordinary arithmetic.
_OPERATORS: dict[str, tuple[int, _Binary]] = {
    "+": (0, operator.add),
    "-": (0, operator.sub),
    "*": (1, operator.mul),
    "/": (1, operator.truediv),
    "**": (2, math.pow),
}
TESTS: dict[str, Callable[..., bool]] = {
    name: getattr(operator, name) for name in ("lt", "le", "gt", "ge", "eq", "ne")
}
_OF_MANY: dict[str, _Binary] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "minimum": min,
    "maximum": max,
}
_OF_ONE: dict[str, Callable[[float], float]] = {
    "sqrt": math.sqrt,
    "exp": math.exp,
    "alog": math.log,
    "alog10": math.log10,
    "power": lambda x: math.pow(10, x),
    "sine": math.sin,
    "cosine": math.cos,
    "tangent": math.tan,
    "arcsine": math.asin,
    "arccosine": math.acos,
    "arctangent": math.atan,
    "integer": math.trunc,
    "absolute": abs,
}
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|\*\*|[a-z]\w*|\S", re.IGNORECASE)


def _substring(first: str, last: str, text: str) -> str:
    start, end = (len(text) if word.lower() == "end" else int(_number(word)) for word in (first, last))
    require(
        1 <= start <= end, RANGE, f"characters {first} to {last} are no part of {quoting.restore(text)!r}"
    )
    return text[start - 1 : end]


#: With the number of each one's arguments, or None for any.
_OF_TEXT: dict[str, tuple[int | None, Callable[..., str]]] = {
    "change": (3, lambda old, new, text: text.replace(old, new, 1)),
    "delete": (2, lambda old, text: text.replace(old, "", 1)),
    "before": (2, lambda mark, text: text.partition(mark)[0] if mark else text),
    "after": (2, lambda mark, text: text.partition(mark)[2] if mark else ""),
    "substring": (3, _substring),
    "concatenate": (None, lambda *texts: "".join(texts)),
}
FUNCTIONS = (*_OF_MANY, *_OF_ONE, "pi", *_OF_TEXT)


def as_text(value: float) -> str:
    require(math.isfinite(value), RANGE, "the result is too large")
    return f"{value:.0f}" if value == int(value) and abs(value) < 1e15 else f"{value:.7g}"


def refuse_decimal_comma(text: str) -> None:
    for word in text.split():
        require(not DECIMAL_COMMA.fullmatch(word), RANGE, f"{word!r} is no number; {POINT_NOT_COMMA}")


def _number(word: str) -> float:
    if (value := to_real(word)) is None:
        refuse_decimal_comma(word)
        raise SacError(SYNTAX, f"{quoting.restore(word)!r} stands where a number is needed")
    return value


def _apply(function: Callable[..., float], *values: float) -> float:
    try:
        return function(*values)
    except ZeroDivisionError:
        raise SacError(BY_ZERO, "division by zero") from None
    except (ValueError, OverflowError):
        raise SacError(RANGE, f"there is no result for {' and '.join(f'{x:g}' for x in values)}") from None


def _operand(tokens: list[str]) -> float:
    """Takes its tokens, with any signs and functions before them, off the end of the reversed list."""
    steps: list[Callable[[float], float]] = []
    while tokens:
        token = tokens.pop().lower()
        if token in "+-":
            steps.append(operator.neg if token == "-" else operator.pos)
        elif len(token) > 2 and (name := first_with_prefix(token, _OF_ONE)):
            steps.append(_OF_ONE[name])
        else:
            value = math.pi if token == "pi" else _number(token)
            return reduce(lambda x, step: _apply(step, x), reversed(steps), value)
    raise SacError(SYNTAX, "the expression ends where a number is needed")


def _fold(values: Sequence[float], signs: Sequence[str], by_rank: bool) -> float:
    values, signs = list(values), list(signs)
    while signs:
        ranks = [_OPERATORS[sign][0] * by_rank for sign in signs]
        at = ranks.index(max(ranks))
        while by_rank and signs[at : at + 2] == ["**", "**"]:
            at += 1
        values[at : at + 2] = [_apply(_OPERATORS[signs.pop(at)][1], *values[at : at + 2])]
    return values[0]


def evaluate(expression: str, state: State) -> float:
    """From left to right, as SAC2000 does, unless `mathop` says otherwise."""
    refuse_decimal_comma(expression)
    tokens = _TOKEN.findall(expression)[::-1]
    require(len(tokens) <= MOST_TOKENS, LIMIT, f"an expression may have {MOST_TOKENS} terms and signs")
    values, signs = [_operand(tokens)], []
    while tokens:
        if (sign := tokens.pop()) not in _OPERATORS:
            raise SacError(
                SYNTAX, f"{quoting.restore(sign)!r} stands where one of {' '.join(_OPERATORS)} is needed"
            )
        signs.append(sign)
        values.append(_operand(tokens))
    chosen = state.options["mathop"]
    result = _fold(values, signs, chosen.get("order") in ("normal", "math", "fortran"))
    if not chosen and len(signs) > 1:
        try:
            other = _fold(values, signs, True)
        except SacError:
            return result
        if not math.isclose(other, result, rel_tol=1e-7):
            chosen["noted"] = True
            state.warn(
                f"{expression.strip()} is {result:.7g} from left to right, as in SAC2000; "
                f"after `mathop normal` it is {other:.7g}, as in later versions"
            )
    return result


def holds(test: str, state: State) -> bool:
    """Numbers are compared as numbers. Other words can only be equal or not."""
    words = quoting.split(test)
    at = next((k for k, word in enumerate(words[1:-1], 1) if word.lower() in TESTS), None)
    if at is None:
        raise SacError(SYNTAX, f"{quoting.restore(test)!r} is not two values about one of {', '.join(TESTS)}")
    name, sides = words[at].lower(), (" ".join(words[:at]), " ".join(words[at + 1 :]))
    try:
        return TESTS[name](*(evaluate(side, state) for side in sides))
    except SacError as error:
        if name not in ("eq", "ne") or error.number != SYNTAX:
            raise
    return TESTS[name](*map(quoting.restore, sides))


def inline(content: str, state: State) -> str:
    """The value of what stands between two parentheses."""
    first, *arguments = quoting.split(content) or [""]
    name = first_with_prefix(first, FUNCTIONS) if len(first) > 2 else None
    if name in _OF_TEXT:
        count, function = _OF_TEXT[name]
        require(
            count in (None, len(arguments)),
            ARGUMENTS,
            f"{name} takes {count} arguments, not {len(arguments)}",
        )
        plain = function(*map(quoting.restore, arguments))
        return quoting.protect(plain).replace(" ", quoting.protect_name(" "))
    if name in _OF_MANY:
        require(arguments, ARGUMENTS, f"{name} needs arguments")
        return as_text(reduce(lambda x, y: _apply(_OF_MANY[name], x, y), map(_number, arguments)))
    if name in _OF_ONE and None not in map(to_real, arguments):
        require(len(arguments) == 1, ARGUMENTS, f"{name} takes 1 argument, not {len(arguments)}")
    return as_text(evaluate(content, state))
