"""Decks in batches, and other large tasks, in this process or on Dask.

Only the client touches a disk. Each deck's random numbers follow from its own description, so it
does not matter who runs it, when, how often, or beside which others.
"""

import pickle
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeVar

from deckfield.core.messages import Message
from deckfield.core.threads import Progress
from deckfield.network.running.clients import default_workers, local_client, watching_workers
from deckfield.network.running.jobs import AnyJob, SharedJob, digest, run_batch
from deckfield.network.running.outcomes import DeckForecasts, Outcome

if TYPE_CHECKING:
    from distributed import Client, Future

BATCH = 24
"""How many decks go in a batch, if each is simulated alone."""
_SHARING = 20  # times as many go in a batch of decks that share their simulation
_SHARED_WORK = 0.2  # of such a batch, which is quick, and whose samples every worker must repeat
_WORTH_STARTING = 8  # batches, which take a few times as long as local workers take to start
_WORTH_STARTING_IF_ASKED = 2
_KILLED = Message("network.running.killed_workers")

T = TypeVar("T")
Batch: TypeAlias = Sequence[AnyJob]
NamedTask: TypeAlias = tuple[str, tuple[object, ...]]
"""A name, and the arguments of a function."""


class BatchStore(Protocol):
    """Somewhere to keep finished batches, so that an interrupted run resumes."""

    def load(self, name: str) -> list[Outcome] | None:
        """A batch's outcomes, if they are kept."""

    def save(self, name: str, outcomes: list[Outcome]) -> None:
        """Keep a batch."""


def _in_this_process(batches: list[Batch]) -> Generator[tuple[Batch, list[Outcome]]]:
    for batch in batches:
        yield batch, run_batch(batch)


def _on_cluster(client: "Client", batches: list[Batch]) -> Generator[tuple[Batch, list[Outcome]]]:
    """Batches as they finish. One that keeps killing workers is split to find the deck."""
    from distributed import KilledWorker, as_completed

    suspects: list[AnyJob] = []
    sent: dict[Future, Batch] = {}

    def send(batch: Batch) -> "Future":
        future = client.submit(run_batch, batch, pure=False)
        sent[future] = batch
        return future

    with watching_workers(client, sent):
        for future in as_completed([send(batch) for batch in batches], loop=client.loop):
            try:
                yield sent[future], future.result()
            except KilledWorker:
                suspects += sent[future]
            del sent[future]
        # One at a time, as Dask blames every task that a dying worker held.
        for job in suspects:
            try:
                yield [job], send([job]).result()
            except KilledWorker:
                yield [job], [{"failure": _KILLED}]


def _batches(jobs: Sequence[AnyJob]) -> Iterator[Batch]:
    alone = [job for job in jobs if not isinstance(job, SharedJob)]
    shared = sorted((job for job in jobs if isinstance(job, SharedJob)), key=SharedJob.order)
    for group, size in ((alone, BATCH), (shared, BATCH * _SHARING)):
        for start in range(0, len(group), size):
            yield group[start : start + size]


def _workers_to_start(batches: Sequence[Batch], asked: int | None) -> int:
    """One, which is this process, unless there is enough work to repay starting more."""
    if asked:
        return min(asked, len(batches)) if len(batches) > _WORTH_STARTING_IF_ASKED else 1
    work = sum(_SHARED_WORK if isinstance(batch[0], SharedJob) else 1 for batch in batches)
    return min(default_workers(), len(batches)) if work > _WORTH_STARTING else 1


def run_jobs(
    jobs: Sequence[AnyJob],
    checkpoints: BatchStore | None,
    client: "Client | None" = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> tuple[DeckForecasts, int]:
    """Each deck's outcome by id, and how many of them an interrupted run had finished."""
    outcomes = DeckForecasts(jobs)
    waiting = []
    for batch in _batches(jobs):
        kept = checkpoints.load(digest(batch)) if checkpoints else None
        if kept:
            outcomes.add(batch, kept)
        else:
            waiting.append(batch)
    resumed = len(outcomes)
    with ExitStack() as stack:
        if client is None:
            count = _workers_to_start(waiting, workers)
            if count > 1:
                client = stack.enter_context(local_client(count))
        finished = _on_cluster(client, waiting) if client else _in_this_process(waiting)
        for batch, results in stack.enter_context(closing(finished)):
            if checkpoints and not any("failure" in result for result in results):
                checkpoints.save(digest(batch), results)
            outcomes.add(batch, results)
            if progress:
                progress(len(outcomes), len(jobs))
    return outcomes, resumed


def _call(function: Callable[..., T], pickled_arguments: bytes) -> T:
    return function(*pickle.loads(pickled_arguments))


def _submit(
    client: "Client", function: Callable[..., object], arguments: tuple[object, ...]
) -> "Future":
    with warnings.catch_warnings():
        # Data that is scattered, as Dask advises, would be lost with a worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        # Unless they are pickled, Dask searches the arguments for tasks.
        return client.submit(_call, function, pickle.dumps(arguments), pure=False)


def run_each(
    function: Callable[..., T], tasks: Iterator[NamedTask], client: "Client | None"
) -> Generator[tuple[str, T | Message]]:
    """The results of some large tasks as they finish, each under its name.

    Only one for each worker is sent at a time, and the next is made ready meanwhile, so memory does
    not grow with their number. One that keeps killing workers gives a message as its result.
    """
    if client is None:
        yield from ((name, function(*arguments)) for name, arguments in tasks)
        return
    from distributed import KilledWorker, wait

    sent: dict[Future, str] = {}
    ready = next(tasks, None)
    while ready or sent:
        with watching_workers(client, sent):
            has_room = len(sent) < max(len(client.nthreads()), 1)
        if ready and has_room:
            with watching_workers(client, sent):
                sent[_submit(client, function, ready[1])] = ready[0]
            ready = next(tasks, None)
            continue
        with watching_workers(client, sent):
            with client.as_current():
                future = wait(list(sent), return_when="FIRST_COMPLETED").done.pop()
            try:
                result = future.result()
            except KilledWorker:
                result = _KILLED
        yield sent.pop(future), result
        del future, result  # or they stay in memory until the next is done
