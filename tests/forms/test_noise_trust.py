"""Nothing in a project's files is executed unasked, and no name in them leads a run elsewhere."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from legacy_io import netcdf
from legacy_io.noise import hdf5, measurements
from seiswrap import SeiswrapError
from seiswrap.workflows.noise import cluster, project
from support import noise_cases as cases
from support import noise_iteration
from support.formats import noise_arrays

RESOURCES = """[cluster]
kind = "slurm"
jobs = 8
cores = 4
memory = "16 GB"
walltime = "04:00:00"
queue = "standby,long"
local_directory = "$TMPDIR/dask"
scheduler_options = { interface = "ib0" }
"""
DATA = "AuxiliaryData/XX.A_XX.B/BHZ_BHZ"


def loaded(folder, text, changes=None):
    (folder / "noise.toml").write_text(text)
    return project.load(folder, changes)


def test_a_project_file_may_ask_for_resources(tmp_path):
    assert cluster.pool(loaded(tmp_path, RESOURCES), None)._cluster["memory"] == "16 GB"


@pytest.mark.parametrize(
    "line",
    [
        'job_script_prologue = ["module load python"]',
        'python = "./mine"',
        'worker_extra_args = ["--preload", "mine.py"]',
        'scheduler_options = { preload = "mine.py" }',
        'account = "ours\\ntouch x"',
        'interface = "ib0 --preload mine.py"',
        'local_directory = "$(touch x)"',
        'name = "a;b"',
    ],
)
def test_what_could_run_a_command_needs_the_users_word_which_the_file_cannot_give(line, tmp_path):
    text, key = f'[cluster]\nkind = "slurm"\n{line}\n', line.split()[0]
    with pytest.raises(SeiswrapError, match=f"could run commands through '{key}'"):
        cluster.pool(loaded(tmp_path, text), None)
    assert key in cluster.pool(loaded(tmp_path, text, {"cluster.trusted": True}), None)._cluster
    with pytest.raises(SeiswrapError, match="line 4: cannot vouch for itself"):
        loaded(tmp_path, text + "trusted = true\n")


@pytest.mark.parametrize("action", ["correlate", "iterate", "simulate"])
def test_each_command_asks_before_it_submits_and_status_needs_no_word(action):
    with cases.inside(cases.measured, {"noise.toml": RESOURCES + 'shebang = "#!./mine"\n'}):
        with pytest.raises(SeiswrapError, match=r"--set cluster\.trusted=true"):
            cases.run("noise", action, ".")
        assert "ite_01" in cases.run("noise", "status")[0]


def _link(file, name, other):
    file[name] = h5py.ExternalLink(other, DATA)


def _raw(file, name, other):
    file.create_dataset(name, (2, 9), "f4", external=[(other, 0, 72)])


def _virtual(file, name, other):
    layout = h5py.VirtualLayout((2, 9), "f4")
    layout[:] = h5py.VirtualSource(other, DATA, (2, 9))
    file.create_virtual_dataset(name, layout)


@pytest.mark.parametrize("make", [_link, _raw, _virtual])
def test_hdf5_and_netcdf_4_files_do_not_lead_into_other_files(make, tmp_path):
    (other := tmp_path / "other.h5").write_bytes(hdf5.render(noise_arrays.SIDE, {}, ""))
    assert np.array_equal(hdf5.read_samples(str(other))[0], np.eye(2, 9))
    with h5py.File(side := str(tmp_path / "side.h5"), "w") as file:
        make(file, DATA, str(other))
    noise_arrays.write_netcdf4(model := str(tmp_path / "model.nc"))
    with h5py.File(model, "r+") as file:
        make(file, "more", str(other))
    for read in (lambda: hdf5.read(side), lambda: hdf5.read_samples(side), netcdf.reading(model).__enter__):
        with pytest.raises(SeiswrapError, match="is kept in another file"):
            read()


def test_a_stations_code_cannot_lead_its_run_out_of_the_iteration():
    listed = noise_iteration.STATIONS + "../../../XX D 179.5 -17.5 0\n"
    with cases.inside(cases.measured, {"STinfo/stations.txt": listed}):
        assert "../../../XX.D" in cases.run("noise", "prepare")[1]
        assert sorted(path.parent.name for path in Path().rglob("fz")) == ["XX.A", "XX.B", "XX.C"]
        assert not Path("../XX.D").exists()


def test_a_measurement_cannot_name_a_folder_above_the_kernels():
    line = measurements.render([cases.MEASURED[0]._replace(source="..", receiver="..")])
    with pytest.raises(SeiswrapError, match=r"line 1: .* is not of the form"):
        measurements.parse(line, "measured")
