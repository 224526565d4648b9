"""`seiswrap greens`: the cache of normal modes, and databases made from it."""

import json
import os

from tqdm import tqdm

from legacy_io.errors import FormatError, SeiswrapError
from seiswrap.cli import sources, write_err, write_out
from seiswrap.cli.arguments import Parser, number
from seiswrap.greens import cache
from seiswrap.greens.computed import NEAREST_SOUND_DEG
from seiswrap.greens.modes import HIGHEST_HZ
from seiswrap.workflows import database_export


def _info(as_json: bool) -> None:
    facts: dict[str, object] = {"state": "not built", "folder": cache.folders()[0]}
    for path in (path for folder in cache.folders() for path in cache.files(folder)):
        facts = {"state": "damaged", "folder": os.path.dirname(path), "file": os.path.basename(path)}
        try:
            modes = cache.read(path)
        except FormatError:
            continue
        facts |= {"state": "ready", "bytes": os.path.getsize(path), "format_version": cache.FORMAT_VERSION}
        facts |= {
            "model": "PREM",
            "highest_hz": HIGHEST_HZ,
            "modes": len(modes.spheroidal.q) + len(modes.toroidal.q),
        }
        break
    facts["gf_path"] = os.environ.get("GF_PATH") or None
    lines = (
        f"{key.replace('_', ' '):<16}{'not set' if value is None else value}\n"
        for key, value in facts.items()
    )
    write_out(json.dumps(facts) + "\n" if as_json else "".join(lines))


def _export(root: str, depths: list[float], nearest: float, farthest: float) -> None:
    indices = database_export.distance_indices(nearest, farthest)
    with tqdm(total=len(depths) * len(indices), unit=" distances", disable=None, leave=False, delay=1) as bar:
        database_export.export(sources.computed(), root, depths, indices, bar.update)
    if nearest < NEAREST_SOUND_DEG:
        write_err(f"WARNING: modes that stop at 80 mHz are inaccurate under {NEAREST_SOUND_DEG:g} degrees\n")
    write_out(f"Wrote {10 * len(depths) * len(indices)} files to {root}; use it as GF_PATH.\n")


def main(arguments: list[str]) -> None:
    parser = Parser(
        prog="seiswrap greens", description="Green's functions computed from the normal modes of PREM."
    )
    actions = parser.add_subparsers(dest="action", required=True)
    build = actions.add_parser("build", help="compute the modes now, if they are not cached")
    build.add_argument("--force", action="store_true", help="even if they are")
    actions.add_parser("info", help="show the state of the cache").add_argument("--json", action="store_true")
    export = actions.add_parser("export", help="write a database for the W-phase package")
    export.add_argument("directory", metavar="DIR")
    export.add_argument("--depths", type=number, nargs="+", required=True, metavar="KM")
    export.add_argument(
        "--distances",
        type=number,
        nargs=2,
        default=[0.1, 89.9],
        metavar=("MIN", "MAX"),
        help="every 0.1 degree in this range (default: 0.1 89.9)",
    )
    given = parser.parse_args(arguments)
    if given.action == "info":
        _info(given.json)
    elif given.action == "export":
        _export(given.directory, sorted(set(given.depths)), *given.distances)
    else:
        sources.show_cache_messages()
        if not (path := cache.load(rebuild=given.force).path):
            raise SeiswrapError("the modes could not be kept; set XDG_CACHE_HOME to a writable folder")
        write_out(f"The normal modes are in {path}\n")
