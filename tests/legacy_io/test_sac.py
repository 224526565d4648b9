from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.io.sac import SACTrace

from legacy_io import sac, sac_file, sac_text
from legacy_io.codes import Codes
from legacy_io.errors import FormatError

DATA = Path(obspy.__file__).parent / "io/sac/tests/data"


@pytest.mark.parametrize("name", ["test.sac", "test.sac.swap", "seism.sac", "null_terminated.sac"])
def test_what_is_read_is_what_obspy_reads(name):
    ours, theirs = sac.parse((DATA / name).read_bytes(), name), obspy.read(DATA / name)[0]
    np.testing.assert_array_equal(ours.data, theirs.data)
    assert str(ours.codes) == theirs.id
    assert (ours.b, ours.delta) == (theirs.stats.sac.b, theirs.stats.sac.delta)
    assert ours.reference_time.timestamp() + ours.b == pytest.approx(
        theirs.stats.starttime.timestamp, abs=1e-4
    )


def test_obspy_reads_what_is_written(tmp_path):
    record = sac.Sac.new([3, -1, 2], delta=0.5, b=10)
    record.codes, record.stla = Codes("XX", "STA", "00", "BHZ"), 12.5
    record.reference_time = datetime(2004, 12, 31, 23, 59, 58, 125_000, UTC)
    (tmp_path / "a").write_bytes(bytes(record))
    read = SACTrace.read(str(tmp_path / "a"))
    assert (read.data.tolist(), read.depmin, read.depmax, read.e, read.stla) == ([3, -1, 2], -1, 3, 11, 12.5)
    assert (read.kstnm, read.khole, read.reftime) == (
        "STA",
        "00",
        obspy.UTCDateTime("2004-12-31T23:59:58.125"),
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "0 bytes"),
        (b"x" * 700, "nvhdr"),
        (bytes(sac.Sac.new(np.ones(10)))[:-4], "calls for 672 bytes, but the file has 668"),
    ],
    ids=["empty", "foreign", "short"],
)
def test_damage_is_named(content, cause):
    with pytest.raises(FormatError, match=f"^name: .*{cause}"):
        sac.parse(content, "name")


@pytest.mark.parametrize("npts", [10, 13])
def test_the_alphanumeric_form_holds_the_same_record(tmp_path, npts):
    trace = SACTrace(
        data=np.arange(npts, dtype="f4") - 2.5, delta=0.05, kstnm="STA", kcmpnm="BHZ", stla=-12.5
    )
    trace.write(str(tmp_path / "a"), ascii=True)
    words = (tmp_path / "a").read_text()
    record = sac_file.parse_record(words.encode(), "a", pytest.fail)
    assert sac_text.is_sac(words)
    assert (record.data.tolist(), record.stla, str(record.codes)) == (trace.data.tolist(), -12.5, ".STA..BHZ")
    with pytest.raises(FormatError, match=f"a: npts = {npts}, but"):
        sac_file.parse_record(words[:-40].encode(), "a", pytest.fail)
