"""The arguments of the W-phase package's programs that fetch, list, check and clean."""

import os

from legacy_io import sac
from legacy_io.errors import FormatError
from legacy_io.files import read_bytes
from legacy_io.text import to_real
from legacy_io.wphase import arguments, header_listing
from seiswrap import SeiswrapError
from seiswrap.cli import write_err
from seiswrap.cli.legacy.call import Call

_SACLST_FAILURE = 255


def extract(call: Call) -> None:
    from seiswrap.workflows.wphase import extraction

    call.positionals("(no arguments; the SEED and DATALESS lines of i_master name the files)", 0, 0)
    extraction.extract(call.run)


def tgz2data_org(call: Call) -> None:
    from seiswrap.workflows.wphase import archives, prepare

    given = call.positionals(f"archive [{' | '.join(archives.MODES)} [destination]]", 1, 3)
    archive, mode, destination = given + ["", archives.MODES[0], prepare.ORIGINALS][len(given) :]
    if mode.lower() not in archives.MODES:
        raise SeiswrapError(f"the mode {mode!r} is neither {' nor '.join(archives.MODES)}")
    archives.unpack(call.run, archive, mode.lower(), destination)


def gcmtascii(call: Call) -> None:
    from seiswrap.workflows.wphase import summary

    solution, channels, agency, *rest = call.positionals("cmtfile channel_list agency [minutes]", 3, 4)
    if rest and not rest[0].isdecimal():
        raise SeiswrapError(f"minutes must be a whole number, not {rest[0]!r}")
    summary.bulletin(call.run, solution, channels, agency, int(rest[0]) if rest else 30)


def saclst(call: Call) -> None:
    usage = (
        "field... f file...\n  Fields are SAC's, and kzdate, kztime, "
        "nzmonth, nzday, picks, default, default1, all, Full."
    )
    words = call.positionals(usage, 0)
    end = next((at for at, word in enumerate(words) if word.startswith("f")), len(words))
    fields, files = [word.lower() for word in words[:end]], words[end + 1 :]
    unknown = [field for field in fields if field not in header_listing.FIELDS and field != "help"]
    if unknown or "help" in fields or not (fields and files):
        write_err(
            f"saclst: error: there is no field {unknown[0]!r}\n" if unknown else f"usage: saclst {usage}\n"
        )
        raise SystemExit(_SACLST_FAILURE)
    for name in files:
        try:
            call.run.say(
                header_listing.render(
                    sac.parse_header(read_bytes(name, limit=sac.HEADER_BYTES), name), fields
                )
            )
        except FormatError as error:
            call.run.warn(str(error))


def clean_run(call: Call) -> None:
    from seiswrap.workflows.wphase import cleaning

    call.positionals("(no arguments)", 0, 0)
    database = os.environ.get("GF_PATH")
    cleaning.clean(call.run, "_lite" not in call.name, [database] if database else [])


def wp_cmt_test(call: Call) -> None:
    from seiswrap.workflows.wphase import driver

    solution = None
    if call.name.endswith(".py"):
        solution = next(iter(call.positionals("[cmtfile]", 0, 1)), None)
    elif (weights := call.positionals("(no arguments)", 0)) and (
        len(weights) != 3 or None in map(to_real, weights)
    ):
        raise SeiswrapError(f"usage: {call.name} (no arguments, or three weights, which are ignored)")
    driver.check_solution(
        call.run,
        lambda: call.greens()[0],
        call.settings(arguments.TRACE_FIELDS),
        solution,
        with_extraction="_lite" not in call.name,
    )
