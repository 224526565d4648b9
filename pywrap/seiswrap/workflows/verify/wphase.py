"""Repeating a W-phase run: a driver or the preparation, and then the call that each other log tells of."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from legacy_io.cmtsolution import ELEMENTS
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.text import to_real
from legacy_io.wphase import lists
from legacy_io.wphase.logs import Log
from seiswrap.workflows.compare import formats
from seiswrap.workflows.compare.wphase import channel_name
from seiswrap.workflows.verify import wphase_by_hand, wphase_synthetics
from seiswrap.workflows.verify import wphase_options as reading
from seiswrap.workflows.verify.replay import Copy, Replay, Trial
from seiswrap.workflows.verify.wphase_evidence import Databases, Evidence
from seiswrap.workflows.verify.wphase_searches import Searches, is_of_script
from seiswrap.workflows.wphase import driver, inputs, inversion, outputs, prepare, search
from seiswrap.workflows.wphase.job import Job
from seiswrap.workflows.wphase.options import Options
from seiswrap.wphase.channels import COMPONENTS

INPUTS = inputs.MASTER
RESULTS = (
    r"(ts_|xy_|gs_)?(WCMTSOLUTION|o_wpinversion|o_covariance|fort\.15(_LH.)?)(\.noth)?|grid_search_(ts|xyz?)_out"
    r"|(WCMTSOLUTION|o_wpinv)\.th_[\d.]+|(LOG/)?(gs_)?(o_)?wpinversion[^/]*\.log"
    r"|(scr|dec_bp)_dat_fil_list|coeffs_rec_lut|i_wpinversion"
)
_USUAL = Options()
_LAST_LOG, _RATIO_LOG = "LOG/wpinversion.log", "LOG/wpinversion.r_2.0.log"
_FIRST_LISTS = ("o_wpinversion.noth", "o_wpinv")
_OWN_LIST = ".channels_of_the_log"


def _groups(files: Sequence[str]) -> set[int]:
    """Which of the three weights these files take, as far as their names tell."""
    return {COMPONENTS[letter] for file in files if (letter := channel_name(file)[-1]) in COMPONENTS}


class _Run:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.replay, self.master = evidence, evidence.replay, evidence.master
        self.stages = ["noth", *(f"th_{word}" for word in self.master.misfit_screening)]
        names = {f"LOG/wpinversion.{stage}.log" for stage in self.stages}
        by_name = {log.name: log for log in evidence.logs}
        last = by_name.get(_LAST_LOG)
        #: RUNA3r.csh ends with a stage that has no comments, and copies its files to the usual names.
        self.ends_with_ratio = bool(last and "Screening" not in last.entries and _RATIO_LOG in by_name)
        if last and "Screening" in last.entries:
            names.add(_LAST_LOG)
        self.driver_logs = [log for log in evidence.logs if log.name in names]
        names |= {_LAST_LOG} if self.ends_with_ratio else set()
        self.calls = [log for log in evidence.logs if log.name not in names]
        self.has_driven = False

    def _logged(self, log: Log) -> Options:
        event = self.evidence.solution(self.master.cmt_file)
        options = reading.logged(log, self.master.cmt_file, not event or event.tensor is not None)
        if options.cmt_file:
            self.evidence.borrow_event(options.cmt_file)
        return options

    def _component(self) -> str | None:
        """The only one that was prepared, if so."""
        letters = {row.codes.component for row in self.evidence.selection}
        if not letters:
            files = [file for log in self.evidence.logs for file in log.rejected_files()]
            files += [row.file for rows in self.evidence.channel_lists.values() for row in rows]
            letters = {channel_name(file)[-1] for file in files}
            letters |= {row.codes.component for log in self.evidence.logs for row in log.channels}
        return letters.pop() if len(letters) == 1 and letters <= set(COMPONENTS) else None

    def _has_duplicates(self) -> bool:
        seen = [(row.codes.station, row.codes.component, row.distance) for row in self.evidence.selection]
        for log in self.evidence.logs if not seen else ():
            own = [(row.codes.station, row.codes.component, row.place_and_window[0]) for row in log.channels]
            seen = own if len(set(own)) < len(own) else seen
        return len(set(seen)) < len(seen)

    def _note_preparation(self) -> None:
        folders = [os.path.join(self.master.kernel_directory, f"gf_{element}") for element in ELEMENTS]
        self.replay.renewed |= {prepare.DATA, *map(self.replay.local, folders)}
        if self.replay.is_outside(self.master.kernel_directory):
            self.replay.elsewhere.append(self.master.kernel_directory)

    def prepare(self) -> bool:
        duplicates = self._has_duplicates()
        component = None if duplicates else self._component()
        greens, name = self.evidence.greens
        command = f"GF_PATH={name} prepare_wp.csh" + " -a" * duplicates + f" {component}" * bool(component)
        return self.replay.choose(
            [self.replay.attempt(command, lambda run: prepare.prepare(run, greens, component, duplicates))]
        )

    def _with_delay(
        self, options: Options, rows: Sequence[lists.ChannelRow], attempt: Callable[[Options], Trial]
    ) -> Iterator[Trial]:
        """As it is; and if that is not it, with a delay of the kernels."""
        yield (first := attempt(options))
        try:
            delay = 0.0 if first.error else reading.delay(first.run, options.constraint, rows)
        except SeiswrapError:
            return
        if delay:
            assumption = f"-dts {delay:g}, which no file records, since it gives the old misfits"
            yield attempt(options._replace(delay_s=delay)).assuming(assumption)

    def _driver_options(self) -> Options:
        logs, options = self.driver_logs, _USUAL
        if logs:
            options = self._logged(logs[-1])
            is_first = not options.misfit_threshold  # whose median screening is that of i_master
            options = options._replace(
                misfit_threshold=0.0, median_factors=() if is_first else options.median_factors
            )
        names = [(name, 1) for name in _FIRST_LISTS]
        names += [(f"o_wpinv.{stage}", n) for n, stage in enumerate(self.stages, 1)]
        names += [(_USUAL.out_list, len(self.stages))] * (not self.calls or bool(logs))
        rows, stages = next(((rows, n) for name, n in names if (rows := self.evidence.rows(name))), ([], 1))
        groups = {row.file: group for row in rows for group in _groups([row.file])}
        options = reading.weighted(options, rows, groups, {}, stages)
        if not groups or self._component():
            return options
        screened = [file for log in logs for file in log.rejected_files("Rejected trace")]
        selected = {COMPONENTS.get(row.codes.component, 0) for row in self.evidence.selection} or {0, 1, 2}
        return reading.without(options, selected - {*groups.values()} - _groups(screened))

    def _driver_trials(self) -> Iterator[Trial]:
        greens, name = self.evidence.greens
        only_z, given = self._component() == "Z", self._driver_options()
        solutions = [f"WCMTSOLUTION.{stage}" for stage in self.stages]
        solutions += [_USUAL.out_solution] * (not self.calls)
        witnesses = [log.name for log in self.driver_logs] or solutions

        def attempt(options: Options) -> Trial:
            own = {key: value for key, value in options._asdict().items() if value != getattr(_USUAL, key)}
            return self.replay.attempt(
                f"GF_PATH={name} RUNA3_lite{'_only_Z' * only_z}.csh{reading.spelled(options)}",
                lambda run: driver.run_inversions(
                    run,
                    greens,
                    name,
                    lambda stage: stage._replace(**own),
                    "",
                    driver.Variant(component="Z" if only_z else None),
                ),
                witnesses,
            )

        solution = next(filter(None, map(self.evidence.solution, solutions)), None)
        rows = self.evidence.rows(_FIRST_LISTS[0]) or self.evidence.rows(_USUAL.out_list)
        for constraint in reading.constraints(self.driver_logs, solution):
            yield from self._with_delay(given._replace(constraint=constraint), rows, attempt)

    def drive(self, assumption: str = "") -> bool:
        self.has_driven = True
        return self.replay.choose(trial.assuming(assumption) for trial in self._driver_trials())

    def _input_lists(self, log: Log) -> list[str]:
        """Those that have this log's channels, and as many others as it says were rejected."""
        run, used, counts = (
            self.replay.fresh(),
            set(self.evidence.files_of(log)),
            log.numbers("accepted_channels"),
        )
        size = sum(counts) if counts else len(log.channels) + len(log.rejected_files())
        made = [name for name in reversed(self.replay.made) if "_wpinv" in name and ".log" not in name]
        made = [name for name in made if "p_wpinv" not in name]
        made.sort(key=lambda name: name != _USUAL.out_list)
        found = {name: lists.parse_files(run.read_text(name)) for name in made}
        found |= {n: files for n, files in self.evidence.plain_lists().items() if not formats.by_name(n)}
        fitting = [name for name, files in found.items() if len(files) == size and used <= set(files)]
        return [name for name in fitting if name not in self.evidence.lists_of(log) or name in made]

    def _inputs_of(self, log: Log) -> list[tuple[str, str]]:
        """Lists of channels that the call may have read, each with what it takes for granted."""
        if not (names := self._input_lists(log)) and not self.has_driven and not self._has_duplicates():
            self.drive(f"the usual driver gave the channels of {log.name}, though it left no files")
            names = self._input_lists(log)
        for name in names:
            self.replay.borrow(name)
        if names:
            return [(name, "") for name in names]
        rejected = [file for file in log.rejected_files() if file in self.evidence.prepared()]
        with self.replay.fresh() as run:
            run.write(_OWN_LIST, lists.render_files([*self.evidence.files_of(log), *rejected]))
        return [(_OWN_LIST, f"the channels of {log.name} were chosen by hand: no list has just those")]

    def _ratio_threshold(self, log: Log, earlier: Sequence[lists.ChannelRow]) -> float:
        if found := re.search(r"\.r_([\d.]+)\.log$", log.name):
            return to_real(found[1]) or 0.0
        ratios = {row.file: max(row.amplitude_ratio, 1 / (row.amplitude_ratio or 1)) for row in earlier}
        lost = [ratios[file] for file in log.rejected_files("rms ratio") if file in ratios]
        kept = [ratios[file] for file in self.evidence.files_of(log) if file in ratios]
        return (min(lost) + max(kept)) / 2 if lost and kept else 0.0

    def _readings(
        self, log: Log, given: Options, rows: Sequence[lists.ChannelRow]
    ) -> Iterator[tuple[Options, str]]:
        """The options that a call may have had, given its output list."""
        stated = self._logged(log)
        given = given._replace(**{k: v for k, v in stated._asdict().items() if v != getattr(_USUAL, k)})
        for name, assumption in self._inputs_of(log):
            groups = {
                file: COMPONENTS.get(own.component, 0) for file, own in self.evidence.prepared().items()
            }
            content = self.replay.fresh().read_text(name)
            try:
                earlier = lists.parse_channels(content, name)
            except FormatError:
                earlier = []
            ratio = self._ratio_threshold(log, earlier)
            is_output = bool(ratio or given.misfit_threshold)
            if {row.weight for row in earlier} == {
                1
            } and not log.is_search:  # other weights tell by themselves
                is_output = is_output or self.evidence.has_rounded_synthetics(log)
            options = given._replace(channel_list=name, ratio_threshold=ratio, list_is_output=is_output)
            options = reading.weighted(options, rows, groups, {row.file: row.weight for row in earlier})
            seen = {
                groups.get(file) for file in (*self.evidence.files_of(log), *log.rejected_files("Rejected"))
            }
            options = reading.without(options, {groups.get(f, 0) for f in lists.parse_files(content)} - seen)
            for constraint in reading.constraints([log], None):
                yield options._replace(constraint=constraint), assumption

    def _share_synthetics(self, run: Copy) -> None:
        """No log says which folder they went to."""
        folders = {os.path.dirname(name) for name in self.replay.named(rf"([^/]*/)?[^/]*{outputs.SYNTHETIC}")}
        for name in filter(outputs.is_synthetic, list(run.written())):
            for folder in folders:
                run.copy(name, os.path.join(folder, os.path.basename(name)))

    def _inversion_trials(self, log: Log) -> Iterator[Trial]:
        tag = re.sub(r"^wpinversion|\.log$", "", os.path.basename(log.name))
        tag = tag if tag[:1] in "._" else f".{tag}"

        def named(*stems: str) -> str:
            return next((stem + tag for stem in stems if self.replay.has(stem + tag)), stems[0])

        given = Options(
            out_log=log.name,
            out_list=named(_USUAL.out_list, "o_wpinv"),
            out_solution=named(_USUAL.out_solution),
            out_covariance=named(_USUAL.out_covariance),
            out_traces=named(_USUAL.out_traces),
        )
        own_lists, own_solution = self.evidence.lists_of(log), self.evidence.solution_of(log)
        rows = self.evidence.rows(
            own_lists[0] if own_lists and given.out_list not in own_lists else given.out_list
        )
        copies = [(given.out_list, name) for name in own_lists]
        copies += [(given.out_solution, own_solution)] if own_solution else []
        if self.ends_with_ratio and log.name == _RATIO_LOG:
            copies += [(log.name, _LAST_LOG), (given.out_solution, _USUAL.out_solution)]
            copies += [(given.out_list, _USUAL.out_list)]

        def action(options: Options, run: Copy) -> None:
            inversion.invert(Job(run, options))
            self._share_synthetics(run)
            for source, target in copies:
                run.copy(source, target)

        def attempt(options: Options) -> Trial:
            command = f"wpinversion -ifil {options.channel_list}{reading.spelled(options)} -log {log.name}"
            return self.replay.attempt(command, partial(action, options), [log.name])

        for options, assumption in self._readings(log, given, rows):
            yield from (trial.assuming(assumption) for trial in self._with_delay(options, rows, attempt))

    def _search_trials(self, searches: Searches, log: Log) -> Iterator[Trial]:
        given = search.DEFAULTS._replace(out_log=log.name)
        rows = next(map(self.evidence.rows, self.evidence.lists_of(log)), [])

        def action(plan: search.Searches, options: Options, run: Copy) -> None:
            searches.run_direct(plan, options, run)
            self._share_synthetics(run)

        for options, assumption in self._readings(log, given, rows):
            if is_of_script(log):
                trials = searches.by_script(searches.wishes(log), options, [log.name])
                yield from (trial.assuming(assumption) for trial in trials)
            else:
                command, plan = searches.direct(log, options)
                command += f" -ifil {options.channel_list}{reading.spelled(options)} -log {log.name}"
                yield self.replay.attempt(command, partial(action, plan, options), [log.name]).assuming(
                    assumption
                )

    def _unlogged_searches(self, searches: Searches) -> None:
        """Each call of the script replaces the log of the one before."""
        if not any((wishes := searches.wishes(None))[:3]):
            return
        if not self.has_driven:
            self.drive("the usual driver gave the channels of the search, though it left no files")
        name = "xy_WCMTSOLUTION" if wishes.position or wishes.depth else "ts_WCMTSOLUTION"
        options = search.DEFAULTS._replace(
            constraint=next(reading.constraints([], self.evidence.solution(name)))
        )
        self.replay.choose(searches.by_script(wishes, options, [name]))

    def repeat(self) -> None:
        for name in (inputs.MASTER, *self.replay.named(f"{prepare.ORIGINALS}/[^/]*")):
            self.replay.borrow(name)
        self.evidence.borrow_event(self.master.cmt_file)
        staged = [f"{stem}.{stage}" for stage in self.stages for stem in ("WCMTSOLUTION", "o_wpinv")]
        is_driven = bool(self.driver_logs) or self.replay.has(*_FIRST_LISTS, *staged)
        is_driven |= self.replay.has(_USUAL.out_solution, _USUAL.out_list) and all(
            c.is_search for c in self.calls
        )
        if is_driven and not self.drive():
            return
        if (not is_driven or self._has_duplicates()) and not self.prepare():
            return
        self._note_preparation()
        wphase_by_hand.kernels(self.evidence)
        searches = Searches(self.evidence)
        for log in self.calls:
            try:
                self.replay.choose(
                    self._search_trials(searches, log) if log.is_search else self._inversion_trials(log)
                )
            except FormatError as error:
                self.replay.problems.append(str(error))
        self._unlogged_searches(searches)
        if not self.has_driven and not self.calls and self.replay.named(wphase_synthetics.COMPLETE):
            self.drive("the usual driver gave the solution of the synthetics, though it left no files")
        wphase_synthetics.repeat(self.evidence)
        if not self.replay.problems:
            folders = map(os.path.dirname, filter(outputs.is_synthetic, self.replay.made))
            self.replay.renewed |= set(filter(None, folders))


def repeat(replay: Replay, databases: Databases) -> None:
    wphase_by_hand.decimations(replay)
    hints = rf"(LOG/)?[^/]*\.log|{wphase_by_hand.KERNELS}"
    if replay.named(RESULTS) or (replay.has(inputs.MASTER) and replay.named(hints)):
        _Run(Evidence(replay, databases)).repeat()
