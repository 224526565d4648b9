"""Which sensors do not point up, north or east, by their metadata."""

from collections.abc import Iterable
from datetime import timedelta

from legacy_io.errors import FormatError
from legacy_io.noise import tree
from seiswrap.core import metadata
from seiswrap.core.metadata import ChannelInfo
from seiswrap.core.response import PolesZeros
from seiswrap.workflows.noise import products
from seiswrap.workflows.noise.day_files import NOMINAL_DEG, Job

FILE = "orientation.txt"
_TOLERANCE_DEG = 0.5


def _finding(infos: list[ChannelInfo]) -> str:
    """The most trusted come first."""
    letter, findings = infos[0].codes.component, []
    azimuth = next((info.azimuth for info in infos if info.azimuth is not None), None)
    if letter == "Z" and next((info.points_down for info in infos if info.points_down is not None), False):
        findings.append("points down")
    elif letter in "12":
        findings.append("has no azimuth" if azimuth is None else f"points to {azimuth:g} degrees")
    elif (
        letter in "NE"
        and azimuth is not None
        and abs(off := (azimuth - NOMINAL_DEG[letter] + 180) % 360 - 180) > _TOLERANCE_DEG
    ):
        findings.append(f"points to {azimuth:g} degrees, {off:+g} from its name")
    if next((info.response.constant for info in infos if isinstance(info.response, PolesZeros)), 1) < 0:
        findings.append("has a negative gain")
    return ", and ".join(findings)


def _of_day(job: Job) -> Iterable[list[ChannelInfo]]:
    noon = tree.midnight(job.day) + timedelta(0.5)
    for channel in job.raw:
        yield channel.infos_at(noon)
    for found in job.found if not job.raw else ():
        try:
            yield [metadata.from_sac(products.header(found.path))] * (found.stage == tree.DISPLACEMENT)
        except FormatError:
            continue  # it is reported among the days that are skipped


def report(jobs: Iterable[Job]) -> list[str]:
    """A line for each channel and finding, with its first and last day."""
    spans: dict[tuple[str, str], list[int]] = {}
    for job in jobs:
        for infos in filter(None, _of_day(job)):
            if finding := _finding(infos):
                spans.setdefault((str(infos[0].codes), finding), [job.day, job.day])[1] = job.day
    return [
        f"{channel} {tree.day_name(first)} to {tree.day_name(last)}: {finding}"
        for (channel, finding), (first, last) in sorted(spans.items())
    ]
