"""The legacy's small project, as a user would have it."""

import shutil


def copy_reference(reference, folder):
    project = shutil.copytree(
        reference / "noise/runs/iteration", folder / "project", copy_function=shutil.copyfile
    )
    for path in [project, *project.rglob("*/")]:
        path.chmod(0o755)
    for run in [project / "ite_01/sim.kernel", *project.glob("ite_01/sim.station/*/f[xz]")]:
        (run / "input").symlink_to("../" * (len(run.relative_to(project).parts) - 1) + "sim.input")
    return project
