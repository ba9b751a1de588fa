"""The queue that runs all long work of the server.

Each task has a thread, which hands batches of days to the shared workers and reports its progress
between batches. The queue acts at each report: it pauses the task while a more urgent one runs, and
ends the task if nobody has wanted it for a while. A paused task loses no work and uses no CPU.

A model's training is a *part*: a task of its own, which is as urgent as the tasks that wait for it.
Training therefore outlives the page's request that started it, and the next request finds it under
way.
"""

import threading
import time
from collections.abc import Callable, Generator, Hashable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, NamedTuple

from engine.compute.runner import Runner
from engine.errors import InputError
from engine.runtime.memo import Memo
from lockerlab.work.sizes import bytes_held
from lockerlab.work.task import Claim, Client, Task, Urgency, Work, without_history

#: An unwanted task stays paused for this long: enough for a reload, a lost connection or a
#: change of mind.
LINGER_SECONDS = 120.0
#: Beyond this many unwanted tasks the oldest are dropped, since each holds its memory.
MOST_UNWANTED = 8
#: Work that nobody is waiting for, such as that for a slider's next step, pauses for this long
#: after a page was last being drawn, so that it never slows the drawing.
CALM_SECONDS = 0.4
#: The memory for the results of finished tasks.
FINISHED_MEGABYTES = 128
#: How often a waiting thread looks at the clock.
_TICK_SECONDS = 0.1


class _Finished(NamedTuple):
    """A finished task that is kept for whoever asks for the same work again."""

    task: Task
    size_in_bytes: int


class WorkQueue:
    """Runs each piece of work once, for all who want it, and the most urgent first."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._tasks: dict[Hashable, Task] = {}
        self._finished: Memo[_Finished] = Memo(FINISHED_MEGABYTES, lambda kept: kept.size_in_bytes)
        self._calm_at = 0.0

    def ask(self, work: Work, client: Client, purpose: Hashable, urgency: Urgency) -> Task:
        """The work's task, which is finished, under way, or started by this call.

        Unless it is finished, the client claims it for a `purpose`: any value by which `join` and
        `revise` can find the claim again.
        """
        with self._changed:
            task = self.find(work) or self._start(work)
            if not task.is_finished:
                task.claims[Claim(client, purpose)] = urgency
                task.purposes.add(purpose)
                self._changed.notify_all()
            return task

    def join(self, client: Client, purpose: Hashable, urgency: Urgency) -> None:
        """Has the client claim each unfinished task that anyone asked for with this `purpose`."""
        with self._changed:
            for task in self._tasks.values():
                if purpose in task.purposes:
                    task.claims[Claim(client, purpose)] = urgency

    def find(self, work: Work) -> Task | None:
        """The work's task, or None if there is none. Nothing is started."""
        with self._changed:
            kept = self._finished.get(work.key)
            return kept.task if kept else self._tasks.get(work.key)

    def revise(self, client: Client, rule: Callable[[Hashable], Urgency]) -> None:
        """Gives each of a client's claims the urgency that `rule` finds for its purpose."""
        with self._changed:
            for task in self._tasks.values():
                clients_claims = [claim for claim in task.claims if claim.client is client]
                for claim in clients_claims:
                    task.claims[claim] = rule(claim.purpose)
                    if task.claims[claim] is Urgency.UNWANTED:
                        del task.claims[claim]
            self._changed.notify_all()

    def stir(self, longer: float = 0) -> None:
        """Notes that a page is being drawn, so that work which nobody waits for or ordered pauses.

        The pause lasts `CALM_SECONDS`, and `longer` seconds more.
        """
        self._calm_at = time.monotonic() + CALM_SECONDS + longer

    def wait(self, task: Task, seconds: float = _TICK_SECONDS) -> bool:
        """Waits at most some `seconds` for a task to finish, and gives whether it has."""
        with self._changed:
            return self._changed.wait_for(lambda: task.is_finished, seconds)

    def _start(self, work: Work, is_part: bool = False) -> Task:
        """Starts a task in its own thread. `is_part` marks a step that other tasks share."""
        task = Task(work.key, is_part)
        self._tasks[work.key] = task
        threading.Thread(target=self._run, args=(task, work), name="task", daemon=True).start()
        return task

    def _run(self, task: Task, work: Work) -> None:
        """Does a task's work, in the task's own thread."""
        runner = Runner(progress=partial(self._report, task), sharing=partial(self._share, task))
        try:
            self._take_turn(task)
            made = work.run(runner)
            results = made if isinstance(made, Generator) else [made]
            for result in results:
                task.latest = result
                task.results += 1
        except BaseException as error:  # whoever waits for the task raises it again
            task.error = error
        self._finish(task)

    def _finish(self, task: Task) -> None:
        """Marks a task as finished, keeps it for later, and wakes all who wait for it.

        A task is kept if it gave a result or refused its input. After any other error it is not
        kept, so that the next request tries again. A part is never kept, since the tasks that
        waited for it keep its result.
        """
        is_kept = not task.is_part and isinstance(task.error, InputError | None)
        size = bytes_held(task.latest) if is_kept else 0
        if isinstance(task.error, InputError):
            task.error = without_history(task.error)
        with self._changed:
            if is_kept:
                self._finished.put(task.key, _Finished(task, size))
            if self._tasks.get(task.key) is task:
                del self._tasks[task.key]
            task.claims.clear()
            task.purposes.clear()
            task.is_finished = True
            self._changed.notify_all()

    def _report(self, task: Task, message: str, done: float) -> None:
        """Notes a task's progress, and holds the task back until it is its turn.

        `message` says what is being done, and `done` is the finished share, from 0 to 1.
        """
        task.message = message
        task.done = done
        self._take_turn(task)

    def _share(self, task: Task, work: Callable[[Runner], Any], key: str, runner: Runner) -> Any:
        """Runs `work` as a part of `task`, passes on the part's progress, and gives its result.

        All tasks that ask for the same `key` at the same time wait for one part.
        """
        with self._changed:
            part = self._tasks.get(key) or self._start(Work(key, work), is_part=True)
            task.waits_for = part
            self._changed.notify_all()
        try:
            while not self.wait(part):
                runner.progress(part.message or task.message, part.done)
        finally:
            with self._changed:
                task.waits_for = None
        return part.result()

    def _take_turn(self, task: Task) -> None:
        """Returns when the task may go on, and raises if it is dropped instead."""
        with self._changed:
            while not self._may_run(task):
                if self._is_abandoned(task):
                    del self._tasks[task.key]
                    raise CancelledError
                self._changed.wait(_TICK_SECONDS)
            task.unwanted_since = None

    def _may_run(self, task: Task) -> bool:
        """Whether it is a task's turn: it is wanted, and no other is more urgent.

        Work that nobody is waiting for and nobody has ordered also waits until no page is being
        drawn.
        """
        urgency = self._urgency(task)
        if urgency is Urgency.UNWANTED:
            return False
        if urgency <= Urgency.AHEAD and time.monotonic() < self._calm_at:
            return False
        return urgency == max(map(self._urgency, self._tasks.values()))

    def _urgency(self, task: Task) -> Urgency:
        """The highest urgency among a task's claims and the tasks that wait for it."""
        inherited = map(self._urgency, self._waiting_for(task))
        return max([Urgency.UNWANTED, *task.present_claims(), *inherited])

    def _waiting_for(self, part: Task) -> list[Task]:
        return [task for task in self._tasks.values() if task.waits_for is part]

    def _is_abandoned(self, task: Task) -> bool:
        """Whether to drop a task, since it has been unwanted for too long or too many tasks are.

        This also sets or clears the task's `unwanted_since`. Beyond `MOST_UNWANTED`, the tasks that
        have been unwanted longest are dropped. Parts are dropped last, since they take longest to
        do again.
        """
        if task.present_claims() or self._waiting_for(task):
            task.unwanted_since = None
            return False
        task.unwanted_since = task.unwanted_since or time.monotonic()
        unwanted = [other for other in self._tasks.values() if other.unwanted_since]
        unwanted.sort(key=lambda other: (other.is_part, other.unwanted_since))
        is_surplus = task in unwanted[:-MOST_UNWANTED]
        return is_surplus or time.monotonic() - task.unwanted_since > LINGER_SECONDS


QUEUE = WorkQueue()
