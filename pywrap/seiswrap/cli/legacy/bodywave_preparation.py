"""The arguments of the programs that prepare body-wave records."""

from legacy_io import text
from legacy_io.bodywave.preparation import SCRIPT_NAMES, Settings
from seiswrap.cli.legacy.bodywave import parameters
from seiswrap.cli.legacy.call import Call, Flag
from seiswrap.cli.legacy.stdin import standard_input
from seiswrap.workflows.bodywave import collection, conversion

_HELP = {
    "pre_ev": "seconds kept before the arrival",
    "du": "seconds kept in all",
    "sample": "sampling interval, s",
    "high_pass_co": "high-pass corner, Hz; 0 is none",
    "low_pass_co": "low-pass corner, Hz; 0 is none",
}
_FLAGS = {
    f"-{name}": Flag(field, "x", f"{_HELP[name]} ({Settings._field_defaults[field]:g})")
    for name, field in SCRIPT_NAMES.items()
}


def qed(call: Call) -> None:
    names = call.positionals("[MAIL ...]   (or the message on standard input)", 0)
    for content, name in [(call.run.read_bytes(name), name) for name in names] or [standard_input(call)]:
        collection.qed_to_hypo(call.run, text.decode(content, name), name)


def mk_conv_farm(call: Call) -> None:
    usage = f"[options]\n  These override the settings in any copy of {collection.SCRIPT} in this directory."
    call.arguments = [word.removeprefix("-") if word[2:] in SCRIPT_NAMES else word for word in call.arguments]
    collection.mk_conv_farm(call.run, call.options(usage, _FLAGS))


def conv_sac_farm(call: Call) -> None:
    with parameters(call, collection.REQUESTS) as given:
        conversion.conv_sac_farm(call.run, given)


def rot_sh(call: Call) -> None:
    call.positionals("(no arguments)", 0, 0)
    conversion.rot_sh(call.run)
