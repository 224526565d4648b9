"""Faults and limits of the legacy programs that no other test shows to be gone, or to be warned of."""

import io

import numpy as np
import pytest
from obspy.io.sac import SACTrace

from legacy_io.bodywave import green_files, records, reports
from legacy_io.errors import SeiswrapError
from legacy_io.listed import Lists
from support import programs, small_runs, toy
from support.programs import as_bytes


def run(lines, files, *change):
    if change:
        name, old, new = change
        assert old.encode() in as_bytes(files[name])
        files = files | {name: as_bytes(files[name]).replace(old.encode(), new.encode(), 1)}
    return programs.run(
        ";".join(f"legacy {line}" for line in lines.split(";")), files, **small_runs.environment()
    )


def rows(content):
    return [line.split() for line in as_bytes(content).decode().splitlines()]


def with_header(content, **fields):
    record = SACTrace.read(io.BytesIO(content))
    for name, value in fields.items():
        setattr(record, name, value)
    record.write(changed := io.BytesIO())
    return changed.getvalue()


def test_after_the_median_screening_each_channel_is_held_to_its_own_misfit():
    listed = rows(small_runs.wphase()["o_wpinversion"])
    listed[0][10], listed[2][8] = "1e6", "7"  # the amplitude of one, and the misfit of another
    files = small_runs.wphase() | {"list": "".join(" ".join(row) + "\n" for row in listed)}
    kept = rows(run("wpinversion -ifil list -old -med -th 5", files).written["o_wpinversion"])
    assert [row[0] for row in kept] == [row[0] for row in (listed[1], *listed[3:])]


def test_the_search_takes_its_master_file_and_a_failure_leaves_the_old_results():
    files = dict(small_runs.wphase())
    files["mine"] = files.pop("i_master")
    assert (
        b"NO REF. SOL. USED"
        in run("wp_grid_search.py -t -i mine -n", files).written["LOG/gs_o_wpinversion.log"]
    )
    with pytest.raises(SeiswrapError, match="too few channels"):
        run("wp_grid_search.py -t -i mine", files | {"o_wpinversion": "missing\n"})


def test_the_quirks_that_change_the_science_are_warned_of():
    change = "i_master", "IDEC_2:  2", "Dmin: 30\nIDEC_2:  1"
    outcome = run("RUNA3_lite_only_Z.csh -wz 0.5 -dc", small_runs.wphase_inputs(), *change)
    assert [
        words
        for words in ("compound", "mode 1 keeps", "RMS is too large", "the key is DMIN")
        if words not in outcome.err
    ] == []
    assert {row[12] for row in rows(outcome.written["o_wpinversion"])} == {"2.500e-01"}  # after two stages
    assert b"Screening: -med 0.1 3.5" in outcome.written["LOG/wpinversion.log"]


@pytest.mark.parametrize(
    ("distance", "words"), [(92, "the functions for 89.9 are used"), (94, "beyond the database")]
)
def test_the_last_distance_of_a_database_serves_three_degrees_more_and_says_so(distance, words, tmp_path):
    toy.write_database(tmp_path, [898, 899], depths=[40.5])
    files = {
        "CMTSOLUTION": toy.CMTSOLUTION + toy.TENSOR_LINES,
        "sites": f"A XX 0 189.8\nB XX 0 {100 + distance}\n",
    }
    outcome = programs.run("legacy fast_synth_only_Z CMTSOLUTION sites", files, GF_PATH=str(tmp_path))
    assert (words in outcome.err, "no depth near 20.5 km" in outcome.err) == (True, True)
    assert ("B.XX.LHZ.SAC" in outcome.written) == (distance < 92.9)


def test_odd_locations_and_long_names_find_their_kernels():
    files, folder = dict(small_runs.wphase_inputs()), "/".join(["kernels" * 9] * 5)
    for station, location in (("AAA", "1"), ("EEE", "0\0\0")):
        name, response = (
            f"DATA_org/XX.{station}.00.LHZ.SAC",
            "DATA_org/SAC_PZs_XX_{}_LHZ_{}_2019.001_2021.001",
        )
        files[name] = (
            files[name][:464]
            + location.encode().ljust(8, location[-1].replace("1", " ").encode())
            + files[name][472:]
        )
        files[response.format(station, location[0])] = files.pop(response.format(station, "00"))
    outcome = run(
        "RUNA3_lite_only_Z.csh", files | {"i_master": files["i_master"] + f"GFDIR: {folder}\n".encode()}
    )
    assert {
        f"{folder}/gf_rr/{stem}.SAC.sac.bp" for stem in ("AAA.XX.LHZ.1", "EEE.XX.LHZ.0")
    } <= outcome.written.keys()
    assert "dropped" not in outcome.err


def test_the_bulletin_lists_more_than_nine_networks():
    listed = "".join(f"DATA/2020.064.05.06.07.0000.N{k}.S..LHZ.SAC\n" for k in range(12))
    files = {name: small_runs.wphase()[name] for name in ("WCMTSOLUTION", "i_master")} | {"list": listed}
    assert "DATA: N0 N1 N2 N3 N4 N5 N6 N7 N8 N9 N10 N11\n" in run("gcmtascii WCMTSOLUTION list XX", files).out


def test_an_explosion_is_given_no_fault_planes():
    tensor = "".join(f"M{name}: {1e28 * (k < 3)}\n" for k, name in enumerate(toy.ELEMENTS))
    assert "NP1" not in run("cmtascii event", {"event": toy.CMTSOLUTION + tensor}).out


@pytest.mark.parametrize(
    "change",
    [
        ("fort.2", "1 4.5", "0 0"),
        ("fort.1", " 0.045 ", " 0 "),
        ("i_green", "64 1 20.5 10 2", "1500 1 20.5 1 13"),
    ],
)
def test_no_attenuation_a_vertical_ray_and_sizes_beyond_the_legacys_give_functions(change):
    traces = green_files.parse(
        run("green", small_runs.bodywave_inputs(), *change).written["fort.3"], "fort.3"
    ).traces
    assert np.abs(traces).max(axis=(1, 2, 3)).min() > 0


def test_more_records_than_the_legacy_holds_give_the_same_moment():
    title, _, rest = small_runs.records().partition("\n")
    files = small_runs.bodywave_inputs() | {"fort.1": f"{title}\n{10 * rest}"}
    weights = "1 1.5 1 1 0.25 0.25"
    many = run("green; inversion", files, "i_inversion", f"6 {weights}", "60" + 10 * f" {weights}").written[
        "fort.16"
    ]
    found, usual = (
        reports.FreeReport.parse(own.decode(), "") for own in (many, small_runs.bodywave()["fort.16"])
    )
    assert (len(found.stations), found.total) == (60, usual.total)


def test_a_fixed_mechanism_that_explains_nothing_more_stops_and_says_so():
    files = small_runs.bodywave() | {"fort.1": small_runs.records().replace("\n1 50 1", "\n-1 50 1")}
    assert "the search stops at 1 of 2" in run("inversion3", files, "i_inversion3", "3.5 20", "0.1 6").err


def test_groups_that_the_table_would_leave_out_are_warned_of():
    row = " 5 0 20.5 0 0 0 20 30 80 1 4 4\n"
    outcome = run(
        "inversion2", small_runs.bodywave(), "i_inversion2", f"1 1 -5 64\n1{row}", f"2 1 -5 64\n2{row}1{row}"
    )
    assert "i_inversion2, line 4: the groups should be numbered from 1, in order" in outcome.err


def test_a_response_with_no_zeros_serves_and_a_station_too_near_is_dropped():
    files = dict(small_runs.conversion())
    zero = "   0  0.000000E+00  0.000000E+00  0.000000E+00  0.000000E+00\n"
    files["response"] = files["response"].replace("zeroes:         1", "zeroes:         0").replace(zero, "")
    files["XX.S..LHZ.A"] = with_header(files["XX.S..LHZ.A"], stla=-8.0)
    outcome = run("conv.sac.farm", files, "i_conv.farm", "0 30 100", "0 0 180")
    assert "outside 20 to 103" in outcome.err
    assert [record.component for record in records.parse(Lists.of(outcome.written["fort.22"], ""))[1]] == [
        2,
        3,
    ]
