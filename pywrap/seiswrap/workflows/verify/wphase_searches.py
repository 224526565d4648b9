"""Repeating `wp_grid_search.py` and `wpinversion_gs`."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from legacy_io.cmtsolution import Centroid
from legacy_io.wphase import search_tables
from legacy_io.wphase.arguments import SEARCH_FIELDS, Arguments
from legacy_io.wphase.logs import Log
from seiswrap.workflows.verify import wphase_plans
from seiswrap.workflows.verify.replay import Copy, Trial
from seiswrap.workflows.verify.wphase_evidence import Evidence
from seiswrap.workflows.verify.wphase_options import spelled
from seiswrap.workflows.wphase import grid_search, inputs, search
from seiswrap.workflows.wphase.grid_search import Wishes
from seiswrap.workflows.wphase.job import Job
from seiswrap.workflows.wphase.options import Options
from seiswrap.workflows.wphase.settings import SETTINGS_FILE, read_settings
from seiswrap.wphase.position_search import PositionPlan
from seiswrap.wphase.time_search import TimePlan

_MODES = {"after": ("", ""), "each": (" -s", " -hdsafe"), "never": (" -d", " -hdind")}


def is_of_script(log: Log) -> bool:
    return log.name == grid_search.LOG or "Screening" in log.entries


class Searches:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.replay = evidence, evidence.replay
        self.replay.borrow(SETTINGS_FILE)
        self.settings = read_settings(self.replay.fresh(), None, SEARCH_FIELDS)

    def _table(self, name: str) -> search_tables.SearchTable | None:
        return self.replay.parsed(name, search_tables.parse)

    def _start(self, options: Options) -> Centroid:
        return inputs.read_event(
            self.replay.fresh(), options.cmt_file or self.evidence.master.cmt_file
        ).centroid

    def _timing(self, table: str, solution: str) -> tuple[float, ...] | None:
        """The time shift and half duration of a solution, or else of the trials that led to it."""
        if found := self.evidence.solution(solution):
            return found.centroid[:2]
        return trials[0].centroid[:2] if (trials := (self._table(table) or ((), (), []))[2]) else None

    def _mode(self, table: str) -> search.HalfDuration:
        found, timing = self._table(table), self.evidence.solution("ts_WCMTSOLUTION")
        if found and len({trial.centroid.half_duration_s for trial in found.trials}) > 1:
            return "each"
        return "never" if timing and timing.centroid[0] != timing.centroid[1] else "after"

    def wishes(self, log: Log | None) -> Wishes:
        """What the script was asked for; with no log, by the results that no step has yet given."""
        own = self.settings
        if log:
            time, table = log.table("time") is not None, log.table("position")
            position, depth = table not in (None, own.xyz_ofile), table == own.xyz_ofile
        else:
            time, position, depth = (
                any(
                    self.replay.has(name) and self.replay.local(name) not in self.replay.made
                    for name in names
                )
                for names in (
                    (own.ts_ofile, "ts_WCMTSOLUTION"),
                    (own.xy_ofile, "xy_WCMTSOLUTION"),
                    (own.xyz_ofile,),
                )
            )
            position &= not depth or self.replay.has(own.xy_ofile)
        if log and position and not time:  # the second pass of -z replaces the log of the first
            first, second = self._table(own.xyz_ofile), self._table(own.xy_ofile)
            follows = bool(first and second and first.optimum[:3] == second.start[:3])
            depth = log.reference_file == grid_search.SECOND_START or (follows and not log.reference_file)
        if (depth or (position and not log)) and (timing := self._timing(own.xy_ofile, "xy_WCMTSOLUTION")):
            start = self._start(Options())
            time |= max(abs(a - b) for a, b in zip(timing, start[:2], strict=True)) > 1e-4
        return Wishes(time, position, depth, self._mode(own.ts_ofile) if time else "after")

    def _time_plan(self, name: str, mode: search.HalfDuration) -> TimePlan | None:
        return wphase_plans.time_plan(table, mode) if (table := self._table(name)) else None

    def _position_plan(self, name: str, depth_km: float | None) -> PositionPlan | None:
        if not (table := self._table(name)):
            return None
        depth_km = table.start[-2] if depth_km is None else depth_km
        return wphase_plans.position_plan(table, depth_km, self.evidence.greens[0].depths_km)

    def _tabled_settings(self, wishes: Wishes) -> Arguments:
        """For a script whose own `Arguments.py` had been edited."""
        own, depth_km = self.settings, self._start(Options()).depth_km
        if wishes.time and (time := self._time_plan(own.ts_ofile, wishes.half_duration)):
            own = own._replace(tsbounds=(time.earliest, time.latest), ts_dt=time.step, ts_nit=time.iterations)
        if wishes.position and (
            flat := self._position_plan(own.xy_ofile, None if wishes.depth else depth_km)
        ):
            own = own._replace(xy_dx=flat.step_deg, xy_nx=flat.half_width, xy_nopt=flat.leaders)
            own = own._replace(xy_nit=flat.iterations, mindep=flat.shallowest_km)
        if wishes.depth and (deep := self._position_plan(own.xyz_ofile, depth_km)):
            own = own._replace(xyz_dx=deep.step_deg, xyz_nx=deep.half_width, xyz_nopt=deep.leaders)
            own = own._replace(xyz_nit=deep.iterations, ddep=deep.depth_range_km, mindep=deep.shallowest_km)
        return own

    def by_script(self, wishes: Wishes, options: Options, witnesses: Sequence[str]) -> Iterator[Trial]:
        options, own = options._replace(cmt_file=None), self.settings
        flags = " -t" * (not wishes.position) + " -p" * (not wishes.time) + " -z" * wishes.depth
        passed_on = re.sub(r" -(?=[a-z])", " --", spelled(options))
        command = f"wp_grid_search.py{flags}{_MODES[wishes.half_duration][0]}{passed_on}"
        witnesses = [*witnesses, own.ts_ofile, own.xy_ofile, own.xyz_ofile]

        def action(settings: Arguments, run: Copy) -> None:
            settings = settings._replace(o_wpinversion=options.channel_list)
            self.replay.borrow(settings.imaster)
            grid_search.grid_search(run, *self.evidence.greens, settings, wishes, options)

        yield self.replay.attempt(command, partial(action, own), witnesses)
        if not self.replay.has(SETTINGS_FILE) and (tabled := self._tabled_settings(wishes)) != own:
            changed = (
                f"{key.upper()} = {new}" for key, new in tabled._asdict().items() if new != getattr(own, key)
            )
            assumption = f"{SETTINGS_FILE} had what the tables show: {', '.join(changed)}"
            yield self.replay.attempt(command, partial(action, tabled), witnesses).assuming(assumption)

    def direct(self, log: Log, options: Options) -> tuple[str, search.Searches]:
        """The command and the plan of a call of `wpinversion_gs`: the defaults, where no table tells."""
        plan, command = search.Searches(None, None), "wpinversion_gs"
        if name := log.table("time"):
            mode = self._mode(name) if "Fast time-shift" in log.text else "each"
            time = self._time_plan(name, mode) or TimePlan(1.0, 4.0, 168.0, 4)
            plan = plan._replace(time=time, half_duration=mode, time_table=name)
            command += " -ts {:g} {:g} {:.8g} -ts_Nit {}".format(*time) + _MODES[mode][1]
        if name := log.table("position"):
            place = self._position_plan(name, self._start(options).depth_km) or PositionPlan()
            plan = plan._replace(position=place, position_table=name)
            command += " -dx {:g} -Nx {} -Nopt {} -xy_Nit {} -dz {:g} -minz {:g}".format(*place)
        return command + " -nots" * (not plan.time) + " -noxy" * (not plan.position), plan

    def run_direct(self, plan: search.Searches, options: Options, run: Copy) -> None:
        search.search(Job(run, options), self.evidence.greens[0], plan)
