"""`Arguments.py`: the settings of the search and plotting scripts. It is parsed, and never run."""

import ast
import operator
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from legacy_io.errors import FormatError
from legacy_io.wphase import VERSION

_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_PYTHON_2_PRINT = r"(?m)^([ \t]*)print[ \t]+[^(\s=].*"
_LONGEST = 10**6
#: Python's parser refuses the escapes of bytes that are not UTF-8, so private characters stand in for them.
_AS_PRIVATE = {0xDC00 + byte: 0xF700 + byte for byte in range(0x80, 0x100)}


class Arguments(NamedTuple):
    """Each field is the setting of the same name in capitals."""

    mindep: float = 11.5
    ts_nit: int = 3
    ts_dt: float = 4.0
    tsbounds: tuple[float, ...] = ()
    xy_nit: int = 3
    xy_dx: float = 0.4
    xy_nx: int = 3
    xy_nopt: int = 5
    xyz_nit: int = 1
    xyz_dx: float = 0.6
    xyz_nx: int = 1
    xyz_nopt: int = 4
    ddep: float = 50.0
    ts_ofile: str = "grid_search_ts_out"
    xy_ofile: str = "grid_search_xy_out"
    xyz_ofile: str = "grid_search_xyz_out"
    imaster: str = "i_master"
    o_wpinversion: str = "o_wpinversion"
    logdir: str = "LOG"
    length_global: int = 3000
    length_regional: int = 1500
    dlat: float = 12.0
    dlon: float = 12.0
    opdffile: str = "wp_pages.pdf"
    traces_figsize: tuple[float, ...] = (11.69, 8.27)
    cwp_figsize: tuple[float, ...] = (11.69, 8.27)
    nc: int = 3
    nl: int = 5
    ylim_auto: bool = True
    ylimfixed: tuple[float, ...] = (-9.0, 12.0)
    version: str = VERSION


SEARCH_FIELDS = (*Arguments._fields[: Arguments._fields.index("logdir")], "version")
TRACE_FIELDS = tuple(
    field for field in Arguments._fields[Arguments._fields.index("imaster") : -1] if field != "cwp_figsize"
)


def _evaluate(node: ast.expr, known: dict[str, Any]) -> Any:  # noqa: ANN401
    """Literals, earlier names and the four operations. Anything else raises ValueError."""
    match node:
        case ast.Name(id=name) if name in known:
            return known[name]
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return tuple(_evaluate(item, known) for item in items)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_evaluate(operand, known)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            a, b = _evaluate(left, known), _evaluate(right, known)
            if isinstance(a, str) and isinstance(b, str) and len(a + b) < 10_000:
                return _OPERATORS[type(op)](a, b)
            return _OPERATORS[type(op)](float(a), float(b))
    return ast.literal_eval(node)


def _convert(value: object, default: object) -> object:
    if isinstance(default, tuple) and isinstance(value, tuple | None):
        if value and len(value) != 2:  # every list is a pair
            raise ValueError
        return tuple(_convert(item, 0.0) for item in value or ())
    if (
        isinstance(default, str)
        and isinstance(value, str)
        and not re.search("[\0\n\r\ud800-\udc7f\udd00-\udfff]", value)
    ):
        return value.translate({private: byte for byte, private in _AS_PRIVATE.items()})
    if isinstance(default, int | float) and isinstance(value, int | float) and abs(value) < 1e15:
        return type(default)(value)
    raise ValueError


def _statements(text: str, name: str) -> list[ast.stmt]:
    if len(text) > _LONGEST:
        raise FormatError(name, f"is over {_LONGEST} characters long")
    try:
        with warnings.catch_warnings(action="ignore"):  # of escapes that Python 2 allowed
            try:
                return ast.parse(text).body
            except SyntaxError:
                return ast.parse(re.sub(_PYTHON_2_PRINT, r"\1pass", text)).body
    except SyntaxError as error:
        hint = "; a decimal needs a point" * bool(re.search(r"\d,\d", error.text or ""))
        raise FormatError(name, f"is not valid Python ({error.msg}){hint}", error.lineno) from None
    except (RecursionError, MemoryError):
        raise FormatError(name, "is nested too deeply") from None


def _changed_names(statement: ast.stmt) -> list[str]:
    """Those assigned or imported, and those whose items are assigned or whose methods are called."""
    names = []
    for node in ast.walk(statement):
        match node:
            case ast.Name(id=name, ctx=ast.Store()) | ast.Subscript(value=ast.Name(id=name), ctx=ast.Store()):
                names.append(name)
            case ast.alias(name=name, asname=other):
                names.append(other or name)
            case ast.Expr(value=ast.Call(func=ast.Attribute(value=ast.Name(id=name)))):
                names.append(name)
    return names


def parse(text: str, name: str, wanted: Sequence[str] = Arguments._fields) -> Arguments:
    """Settings that are absent or not `wanted` keep their defaults, and other statements are passed over."""
    defaults = {field.upper(): Arguments._field_defaults[field] for field in wanted}
    known: dict[str, Any] = {}
    settings: dict[str, Any] = {}
    for statement in _statements(text.translate(_AS_PRIVATE), name):
        stored = _changed_names(statement)
        try:
            if not isinstance(statement, ast.Assign) or isinstance(statement.targets[0], ast.Subscript):
                raise ValueError
            value = _evaluate(statement.value, known)
            for target in statement.targets:
                unpacks = isinstance(target, ast.Tuple)
                names = [ast.unparse(n) for n in (target.elts if isinstance(target, ast.Tuple) else [target])]
                known.update(zip(names, value if unpacks else [value], strict=True))
            settings |= {
                key.lower(): _convert(known[key], defaults[key]) for key in stored if key in defaults
            }
        except (ValueError, TypeError, KeyError, ArithmeticError, RecursionError):
            for key in stored:
                known.pop(key, None)
                if key in defaults:
                    cause = f"{key} must be a plain value like {defaults[key]!r}, as this file is not run"
                    if re.search(r"\d,\d", text.split("\n")[statement.lineno - 1]):
                        cause += "; a decimal needs a point"
                    raise FormatError(name, cause, statement.lineno) from None
    return Arguments(**settings)


def unfollowed(text: str) -> list[int]:
    """The lines that would bring in settings from another file, if they were run."""
    pattern = r"\s*(from +(?!(os|sys|math|numpy|pylab)\b)\S+ +import +\*|exec(file)?\b)"
    return [number for number, line in enumerate(text.split("\n"), 1) if re.match(pattern, line)]


def render(arguments: Arguments) -> str:
    head = "# Settings of the search and plotting scripts. A copy in a run directory takes precedence.\n"
    return head + "".join(
        f"{key.upper()} = {list(value) if isinstance(value, tuple) else value!r}\n"
        for key, value in arguments._asdict().items()
    )
