"""The programs that prepare a wave simulation. They take no arguments."""

from seiswrap.cli.legacy import launcher
from seiswrap.cli.legacy.call import Call
from seiswrap.workflows.noise.sim import inputs, media, points

_PROGRAMS = {
    "seis3d_grid": (inputs.seis3d_grid, "the coordinate files, from SeisGrid.conf"),
    "seis3d_metric": (inputs.seis3d_metric, "the metric files, which only the legacy's simulation reads"),
    "seis3d_media": (media.seis3d_media, "the media files, from SeisMedia.conf and its model"),
    "seis3d_media_mpi": (media.seis3d_media, "the media files; under mpirun, rank 0 does so for all"),
    "seis3d_source": (points.seis3d_source, "the source files, from SeisSource.conf"),
    "seis3d_station": (points.seis3d_station, "the station files, from its receivers"),
}


def prepare(call: Call) -> None:
    program, product = _PROGRAMS[call.name]
    call.options(f"(no arguments)\n  Reads SeisFD3D.conf in this directory and writes {product}.", {})
    # Only the MPI program asks: a batch job may well run the others in a different directory on each rank.
    if call.name != "seis3d_media_mpi" or launcher.process().rank == 0:
        program(call.run)
