"""Independent tasks on Dask: in this process, on a scheduler that is running, or through dask-jobqueue.

A task must leave each file whole or absent, and do no harm if it is run twice, as a lost worker's
are. Workers must see the same files under the same paths.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec
from itertools import islice
from typing import Any, TypeVar

from legacy_io.errors import SeiswrapError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Done = Callable[[_Result], object]
#: Is told a stage's name, the tasks that are done, and their number.
Progress = Callable[[str, int, int], object]
_QUEUES = {
    name.lower(): f"{name}Cluster" for name in ("SLURM", "PBS", "SGE", "LSF", "HTCondor", "OAR", "Moab")
}
_BATCH, _IN_FLIGHT = 64, 2000


def _queue(settings: Mapping[str, Any]) -> Any:  # noqa: ANN401
    import dask_jobqueue
    from distributed import Status

    options = dict(settings)
    kind, jobs = str(options.pop("kind", "")).lower(), options.pop("jobs", 1)
    if kind not in _QUEUES or type(jobs) is not int or jobs < 1:
        raise SeiswrapError(f"[cluster] needs a kind, one of {', '.join(_QUEUES)}, and 1 or more jobs")
    options["scheduler_options"] = {"dashboard_address": None, "dashboard": False} | options.get(
        "scheduler_options", {}
    )
    try:
        cluster = getattr(dask_jobqueue, _QUEUES[kind])(**options)
    except (TypeError, ValueError, RuntimeError, OSError) as error:
        raise SeiswrapError(f"[cluster] cannot be started: {' '.join(str(error).split())}") from None
    try:
        for _ in range(jobs):  # `scale` would only log a refusal, and leave the run to wait for ever
            cluster.worker_spec.update(cluster.new_worker_spec())
        cluster.sync(cluster._correct_state)
    except Exception as error:
        for job in cluster.workers.values():
            job.status = job.status if job.job_id else Status.closed
        cluster.close()
        raise SeiswrapError(
            f"[cluster] its jobs cannot be submitted: {' '.join(str(error).split())}"
        ) from None
    return cluster


class Pool(ExitStack):
    """`scheduler` is an address, and goes before `cluster`, the settings of dask-jobqueue."""

    def __init__(
        self,
        scheduler: str | None = None,
        cluster: Mapping[str, Any] | None = None,
        progress: Progress | None = None,
    ) -> None:
        super().__init__()
        self._scheduler, self._cluster, self._progress = scheduler, cluster, progress or (lambda *_: None)
        self._client: Any = None

    def __enter__(self) -> "Pool":
        if self._scheduler or self._cluster:
            if not find_spec("distributed") or not (self._scheduler or find_spec("dask_jobqueue")):
                raise SeiswrapError("clusters need an extra: pip install distributed dask-jobqueue")
            from distributed import Client

            logging.getLogger("distributed").setLevel(logging.ERROR)
            target = self._scheduler or self.enter_context(_queue(self._cluster or {}))
            try:
                self._client = self.enter_context(Client(target, set_as_default=False))  # type: ignore[no-untyped-call]
            except (OSError, ValueError) as error:
                self.close()
                raise SeiswrapError(f"{target}: no Dask scheduler answers there ({error})") from None
        return self

    @property
    def is_local(self) -> bool:
        return self._client is None

    def _here(
        self, function: Callable[[_Item], _Result], items: Iterator[_Item], done: _Done[_Result], at_once: int
    ) -> Iterator[_Result]:
        from dask import config, system, threaded

        # Dask's own threads are waited for at exit, which would hold up Ctrl-C for as long as a task takes.
        threads = ThreadPoolExecutor(at_once or config.get("num_workers", None) or system.CPU_COUNT)
        callbacks = [(None, None, None, lambda _, result, *__: done(result), None)]
        try:
            while graph := {
                f"task-{k}": (partial(function, item),) for k, item in enumerate(islice(items, _BATCH))
            }:
                yield from threaded.get(graph, list(graph), pool=threads, callbacks=callbacks)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def _there(
        self, function: Callable[[_Item], _Result], items: Iterator[_Item], done: _Done[_Result]
    ) -> Iterator[_Result]:
        from distributed import KilledWorker, as_completed

        def submitted(count: int) -> list[Any]:
            return [self._client.submit(partial(function, item), pure=False) for item in islice(items, count)]

        running = as_completed(submitted(_IN_FLIGHT), loop=self._client.loop)  # type: ignore[no-untyped-call]
        for future in running:
            try:
                yield future.result()
            except KilledWorker:
                raise SeiswrapError(
                    "a task has killed several workers in turn: do they need more memory?"
                ) from None
            done(future.result())
            running.update(submitted(1))  # type: ignore[no-untyped-call]

    def map(
        self,
        stage: str,
        function: Callable[[_Item], _Result],
        items: Iterable[_Item],
        count: int,
        *,
        each: _Done[_Result] | None = None,
        at_once: int = 0,
    ) -> list[_Result]:
        """The results, in any order. The `count` items are made as they are needed.

        `each` is given every result as it comes. `at_once` limits the tasks in this process.
        """
        finished = 0

        def done(result: _Result) -> None:
            nonlocal finished
            if each:
                each(result)
            self._progress(stage, finished := finished + 1, count)

        self._progress(stage, 0, count)
        if self.is_local:
            return list(self._here(function, iter(items), done, at_once))
        return list(self._there(function, iter(items), done))
