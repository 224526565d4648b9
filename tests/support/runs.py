"""Setting up and running the reference cases."""

import os
import shutil
import subprocess

DEPTHS = (
    *(9.5 + 2 * k for k in range(9)),
    *(30.5 + 5 * k for k in range(5)),
    *(60.5 + 10 * k for k in range(7)),
)


def copy_writable(source, target):
    shutil.copytree(source, target, copy_function=shutil.copyfile, dirs_exist_ok=True)
    for folder, _, _ in os.walk(target):
        os.chmod(folder, 0o755)
    return target


def sumatra(reference, folder):
    """A fresh run directory, with the database linked as GFS."""
    copy_writable(reference / "wphase/sumatra2004/input", folder)
    (folder / "GFS").symlink_to(reference / "wphase/GFS")
    return folder


def artificial_depths(reference, folder):
    """The 21-depth database of the depth cases: the one real depth, shifted in distance."""
    for k, depth in enumerate(DEPTHS):
        for element in (reference / "wphase/GFS/H030.5").iterdir():
            (target := folder / f"H{depth:05.1f}" / element.name).mkdir(parents=True)
            for name in (name for name in os.listdir(element) if name.startswith("GF.")):
                shifted = min(519, max(140, int(name[3:7]) + k - 14))
                os.symlink(f"{element}/GF.{shifted:04d}{name[7:]}", f"{target}/{name}")
    return folder


def commands_of(case):
    """The command lines in a case's description."""
    block = (case / "case.txt").read_text().partition("Commands, in order")[2].partition("\n\n")[0]
    return [line.partition("#")[0].strip() for line in block.splitlines()[1:]]


def shell(command, folder, home, **variables):
    """Run a line as an operator's script would, and require that it succeeds."""
    environment = os.environ | {"WPHASE_HOME": str(home), "GF_PATH": "./GFS"} | variables
    environment["PATH"] = f"{home}/bin:{environment['PATH']}"
    done = subprocess.run(command, shell=True, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}: {done.stderr}"
    return done


def old_wphase_run(reference, name, folder, database=None):
    """A case's outputs laid over its inputs, without the description of what was run."""
    sumatra(reference, folder)
    copy_writable(reference / "wphase/sumatra2004/expected" / name, folder)
    (folder / "case.txt").unlink()
    if (extra := folder / "extra_DATA_org").exists():
        for pattern in ("*.IC.ENH.10.LH[NE].*", "*.II.WRAB.10.LH[NE].*"):
            for file in folder.glob(f"DATA_org/{pattern}"):
                file.unlink()
        copy_writable(extra, folder / "DATA_org")
        shutil.rmtree(extra)
    if database:
        (folder / "GFS").unlink()
        (folder / "GFS").symlink_to(database)
    return folder


def old_bodywave_run(case, folder):
    """The same for a body-wave run."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in (*case.iterdir(), *(case / "expected").iterdir()):
        if path.is_file() and path.name != "commands.txt":
            shutil.copyfile(path, folder / path.name)
    return folder
