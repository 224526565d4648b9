"""Small projects for the tests of the iterations: the legacy's, and a synthetic one."""

import shutil
import sys

from seiswrap.workflows.noise.loop import demo
from seiswrap.workflows.noise.sim.plan import Choices
from seiswrap.workflows.tasks import Pool


def copy_reference(reference, folder):
    project = shutil.copytree(
        reference / "noise/runs/iteration", folder / "project", copy_function=shutil.copyfile
    )
    for path in [project, *project.rglob("*/")]:
        path.chmod(0o755)
    for run in [project / "ite_01/sim.kernel", *project.glob("ite_01/sim.station/*/f[xz]")]:
        (run / "input").symlink_to("../" * (len(run.relative_to(project).parts) - 1) + "sim.input")
    return project


#: The demo, small enough to take seconds.
TINY = demo.Size(
    (5,),
    110,
    30,
    (20.0,),
    Choices(
        spacing_km=13, surface_spacing_km=6, depth_km=90, absorbing_nodes=5, duration=150, stride=(2, 2, 2)
    ),
)


def tiny_demo(folder, scheduler=None):
    return demo.demo(folder, Pool(scheduler), print, False, TINY)


def stamps(folder, pattern="*"):
    """When each file was written."""
    return {path: path.stat().st_mtime_ns for path in folder.rglob(pattern) if path.is_file()}


if __name__ == "__main__":
    tiny_demo(sys.argv[1])
