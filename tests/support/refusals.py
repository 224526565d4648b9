"""Requests that cannot be met, and a script that gives each 1 GB and a second of processor time."""

import json
import resource
import signal
from functools import partial

from legacy_io.errors import SeiswrapError
from support import programs, small_runs

_SEARCH = "legacy wpinversion_gs"
_MODERN = "DATA_org --event CMTSOLUTION --out out"
#: The command; the file to change, with the old and the new words; and what the message must say.
CASES = [
    ("legacy green", "i_green", "64 1", "2000000000 1", "NT must be from 4 to 1e+06"),
    (
        "legacy green",
        "i_green",
        "64 1 20.5 10 2",
        "1000000 1 20.5 0.01 9000",
        "i_green: a set of 324000 Green's",
    ),
    ("legacy green3", "i_green3", "2 1\n", "99999999 1\n", "Nk must be from 1 to 10000"),
    ("legacy green", "i_green", "20.5", "20500", "H0 must be from -1000 to 1000"),
    ("legacy green", "i_green", "10 2", "9000 2", "below 1000 km"),
    ("legacy green", "fort.2", "2.87", "2870", "the density of layer 2 at the source must be from 0.1 to 20"),
    ("legacy green", "fort.2", "4.5 2", "4.5 99999999", "must be from 1 to 1000"),
    ("legacy lists", "fort.1", "1 50 1", "1 2000000000 1", "samples of S0 must be from 0 to 1e+07"),
    ("legacy lists", "fort.1", "0 0 0", "99999999 0 0", "izp of S0 must be from 0 to 1000"),
    ("legacy inversion", "i_inversion", "30 3.5", "1e9 3.5", "Tw must span 2 to 1000000 samples"),
    ("legacy inversion", "i_inversion", "30 3.5", "1e6 3.5", "i_inversion: a set of 72 wavelets"),
    ("legacy inversion", "i_inversion", "2\n12.5", "99999999\n99999999*1", "Ne must be from 1 to 1000"),
    ("legacy inversion", "i_inversion", "6 1 1.5", "99999999 99999999*1", "Ns must be from 1 to 100000"),
    ("legacy inversion2", "i_inversion2", "30 1 20.5", "99999999 1 20.5", "Nn must be from 1 to 1e+06"),
    ("legacy inversion3", "i_inversion3", "20.5 2 1", "20.5 99999999 1", "Nl must be from 1 to 10000"),
    (
        "legacy mom3",
        "i_mom3",
        "2 1 20 2 1 10",
        "900 1 1 900 1 0.1",
        "i_mom3: a fault of 3240000 unknowns needs",
    ),
    ("legacy mom3", "i_mom3", "2 1 20 2 1 10", "60 1 1 60 1 0.1", "14400 unknowns needs 3.32 GB of memory"),
    ("legacy mom3", "i_mom3", "40 1 20.5", "40 1e-30 20.5", "DT must be from 0.0001 to 1000"),
    ("legacy conv.sac.farm", "i_conv.farm", "10 30.5 1 0.002", "10 700 1e-4 0.002", "a record sampled every"),
    ("legacy conv.sac.farm", "i_conv.farm", "-20.5 179.9", "179.9 -20.5", "is it the longitude?"),
    ("legacy wpinversion -wz 1e30", "-wz must be from"),
    ("legacy wpinversion -wz nan", "-wz needs a number"),
    ("legacy wpinversion -mom 2e21 -strike 1e30", "-strike must be from -720 to 720"),
    ("legacy wpinversion -mom 0", "-mom must be from 1e+15 to 1e+35 dyne cm"),
    (f"{_SEARCH} -ts_Nit 1e30", "1 to 50 iterations"),
    (f"{_SEARCH} -ts 1 1e-9 100", "over 100000 trials"),
    (f"{_SEARCH} -ts 1 1e30 100 -hdsafe", "within 10000 s"),
    (f"{_SEARCH} -ts 1 0 100", "a positive step"),
    (f"{_SEARCH} -xy_Nit 1e30", "1 to 50 iterations"),
    (f"{_SEARCH} -Nx 1e30", "0 to 200 steps"),
    (f"{_SEARCH} -Nopt -1", "1 to 1000 best points"),
    (f"{_SEARCH} -dx 1e30", "up to 30 degrees"),
    ("legacy wp_grid_search.py", "Arguments.py", "XY_NIT = 1", "XY_NIT = 1e14", "XY_NIT must be at most 50"),
    ("legacy wp_grid_search.py", "Arguments.py", "16.5", "-1e14", "TSBOUNDS must be within 10000 s"),
    ("legacy wp_grid_search.py", "Arguments.py", "16.5", "16,5", "a decimal needs a point"),
    ("legacy wpinversion", "i_master", "order: 4", "order: 2000000000", "filt_order must be 1 to 40"),
    ("legacy prepare_wp.csh", "i_master", "0.1  100", "0.1  2000000000", "2 to 100000 frequencies"),
    ("legacy wpinversion", "i_master", "0.002", "1e-30", "must not be under 1e-06 Hz"),
    (f"bodywave {_MODERN} --grid 9000 1 1 9000 1 1", "unknowns needs"),
    (f"bodywave {_MODERN} --duration 1e30", "from 5 to 2000 s"),
    (f"bodywave {_MODERN} --plane 1e30 30 90", "a plane must be"),
    (f"bodywave {_MODERN} --water -1", "water"),
    (f"wphase {_MODERN} --periods 100 1e30", "periods"),
    ("greens export out --depths 1e30", "from 0 to 750.5"),
    ("greens export out --depths 20 --distances -1 1e30", "within 0 to 180"),
]


def _attempt(command, *change):
    is_wphase = not change or not change[0].startswith(("i_", "fort")) or change[0] == "i_master"
    files = small_runs.wphase_inputs() if is_wphase else small_runs.bodywave()
    files = small_runs.conversion() if "conv" in command else files
    if change:
        name, old, new = change
        files = files | {name: programs.as_bytes(files[name]).decode().replace(old, new, 1)}
    return partial(programs.run, command, files, **small_runs.environment())


def main():
    import seiswrap.cli.bodywave
    import seiswrap.cli.greens
    import seiswrap.cli.wphase  # noqa: F401 - so that the imports are not counted

    resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
    for attempt in [_attempt(*case[:-1]) for case in CASES]:
        signal.setitimer(signal.ITIMER_PROF, 1)  # whose signal ends the process
        try:
            attempt()
            print(json.dumps("was not refused"))
        except SeiswrapError as error:
            print(json.dumps(str(error)), flush=True)


if __name__ == "__main__":
    main()
