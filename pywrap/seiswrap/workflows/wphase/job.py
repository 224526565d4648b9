"""What `wpinversion` and `wpinversion_gs` share before they invert: the event, the log and the channels."""

import math
import os
from typing import NamedTuple

from legacy_io.errors import FormatError
from legacy_io.sac import Sac
from legacy_io.wphase import lists, report
from seiswrap.core import traveltimes
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs, kernel_files
from seiswrap.workflows.wphase.options import Options
from seiswrap.wphase import windows
from seiswrap.wphase.channels import COMPONENTS
from seiswrap.wphase.quirks import LEGACY

MM = 1000  # in a metre


class Entry(NamedTuple):
    """A channel of the list, with its window."""

    file: str
    record: Sac
    window: windows.Window
    earlier: lists.ChannelRow | None  # its line, if the list is an inversion's output
    kernels: kernel_files.Stored | None = None


class Job:
    """One call of either program. A driver passes the `previous` call, whose windows are used again."""

    def __init__(self, run: RunDirectory, options: Options, previous: "Job | None" = None) -> None:
        self.run, self.options = run, options
        self.master = master = inputs.read_master(run, options.master)
        self.title, self.rule = master.event_name, master.window
        self.band, self.passes, _ = master.filter, master.filter_passes, master.distances_deg
        self.kernel_directory = options.kernel_directory or master.kernel_directory
        cmt_file = options.cmt_file or master.cmt_file
        self.event = inputs.read_event(run, cmt_file, options.use_reference)
        run.require_folder(options.out_synthetics)
        damping = options.constraint.damping_threshold, options.constraint.damping_factor
        screening = options.misfit_threshold, bool(options.median_factors)
        self.log = [
            report.log_header(
                options.program, options.comments, cmt_file, self.event, self.rule, damping, *screening
            )
        ]
        self.listed, self._searching = 0, False
        self._windows: dict[str, tuple[Sac, windows.Window | None]] = previous._windows if previous else {}
        self._kernels: dict[str, kernel_files.Stored] = previous._kernels if previous else {}

    def reject(self, message: str) -> None:
        self.run.note(message)
        self.log.append(message + "\n")

    def drop(self, reason: FormatError | str) -> None:
        self.run.drop(reason)
        self.log.append(f"**** Unusable, rejected : {reason}\n")

    def write_log(self) -> None:
        self.run.write(self.options.out_log, "".join(self.log))

    def give_up(self) -> FormatError:
        self.log.append("Aborded: too few accepted channels\n")  # spelled as parsers of this log expect
        self.write_log()
        cause = f"too few channels: none of its {self.listed} is left to invert; see {self.options.out_log}"
        return FormatError(self.options.channel_list, cause)

    def _cut(self, file: str) -> tuple[Sac, windows.Window | None]:
        record = self.run.read_sac(file)
        channel, depth = inputs.channel_of(record), self.event.hypocentre.depth_km
        if channel.codes.component not in COMPONENTS:
            raise FormatError(file, f"the component of {channel.codes.channel} is none of Z, N, E, 1 and 2")
        record.require("b", "o", "gcarc", "az")
        inputs.check_samples(record)
        if math.isnan(p_time := float(traveltimes.p_time(record.gcarc, depth))):
            raise FormatError(file, f"there is no direct P at {record.gcarc:.1f} degrees")
        if abs(record.evdp - depth) > 0.01:
            self.run.warn(
                f"the data were prepared for a depth of {record.evdp:g} km, not the event's {depth:g} km"
            )
        place = record.gcarc, record.az
        return record, windows.cut(
            channel, record.data, record.b - record.o, p_time, place, self.rule, LEGACY
        )

    def _lines(self) -> list[tuple[str, lists.ChannelRow | None]]:
        options = self.options
        text = self.run.read_text(options.channel_list)
        if options.list_is_output or options.misfit_threshold > 0 or options.ratio_threshold > 0:
            try:
                return [(row.file, row) for row in lists.parse_channels(text, options.channel_list)]
            except FormatError as error:
                cause = f"{error.cause} (-old, -th and -nr need the output list of an inversion)"
                raise FormatError(error.name, cause, error.line) from None
        return [(file, None) for file in lists.parse_files(text)]

    def entry(self, file: str, earlier: lists.ChannelRow | None) -> Entry | None:
        options = self.options
        if file not in self._windows:
            self._windows[file] = self._cut(file)
        record, window = self._windows[file]
        weight = options.weights[COMPONENTS[record.kcmpnm[2]]]
        if earlier and (options.list_is_output or options.misfit_threshold > 0):
            weight *= earlier.weight
        if weight <= 0:
            self.run.note(f"**** null weight, rejected : {file}")
            return None
        if window is None:
            self.reject(f"**** Incomplete data, rejected : {file}")
            return None
        if earlier and options.list_is_output:
            window = window._replace(
                azimuth_deg=earlier.azimuth,
                distance_deg=earlier.distance,
                peak_to_peak_m=earlier.peak_to_peak_mm / MM,
                mean_m=earlier.mean_mm / MM,
            )
        return Entry(file, record, window._replace(weight=weight), earlier)

    def with_kernels(self, entry: Entry) -> Entry | None:
        """The entry with its stored kernels, if they cover its window."""
        window, codes = entry.window, entry.window.channel.codes
        if entry.file not in self._kernels:
            try:
                self._kernels[entry.file] = kernel_files.read_kernels(self.run, self.kernel_directory, codes)
            except FormatError as error:
                raise FormatError(entry.file, f"no kernels, as {error}") from None
            self._check_centroid(self._kernels[entry.file])
        stored = self._kernels[entry.file]
        if not inputs.is_at_one_second(stored.first):
            self.reject(f"**** Incorrect sampling period, rejected trace : {entry.file}")
            return None
        return entry._replace(kernels=stored) if self._covers(entry, stored, window.time_s) else None

    def _check_centroid(self, stored: kernel_files.Stored) -> None:
        shift, _, *place = self.event.centroid
        made_for = stored.begin_s, stored.first.evla, stored.first.evlo, stored.first.evdp
        if math.dist(made_for, (shift, *place)) > 0.01:
            self.run.warn(
                "{}: the kernels are for another centroid (time shift {:g} s, at {:g}, {:g}, {:g} km); "
                "run prepare_wp.csh again".format(self.kernel_directory, *made_for)
            )

    def _covers(self, entry: Entry, stored: kernel_files.Stored, time_s: float) -> bool:
        start = math.trunc(time_s - (stored.begin_s + self.options.delay_s))
        too_short = start + len(entry.window.data) > min(map(len, stored.traces))
        if (start < 0 and not self._searching) or too_short:
            record = entry.record
            line = report.log_early_kernel(
                record.codes, (record.gcarc, record.az, record.user2, record.user3)
            )
            self.log.append(line * (1 if too_short else len(stored.traces)))
        if too_short:
            self.reject(f"**** Incomplete GF, rejected : {stored.first.name}")
        return not too_short

    def load(self, stored_kernels: bool, searching: bool = False) -> list[Entry]:
        """The channels of the list that can be used, in its order."""
        lines, self._searching = self._lines(), searching
        if stored_kernels:
            self.run.require_folder(os.path.join(self.kernel_directory, "gf_rr"))
        self.listed, entries = len(lines), []
        for file, earlier in lines:
            try:
                entry = self.entry(file, earlier)
                if entry := self.with_kernels(entry) if entry and stored_kernels else entry:
                    entries.append(entry)
            except FormatError as error:
                self.drop(error)
        return entries
