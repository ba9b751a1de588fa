"""The server's queue: who runs, who pauses, what is shared and what is dropped."""

import gc
import time
from concurrent.futures import CancelledError
from weakref import WeakValueDictionary

import numpy as np
import pytest

from engine.errors import InputError
from engine.experiment.evaluation import evaluate
from engine.readers.formats.source import SeveralPartsError
from engine.runtime.memo import Memo
from engine.training import models
from lockerlab.work import queue as queues
from lockerlab.work.task import Urgency, Work
from tests.helpers import SMALL, make_town
from tests.processes import wait_until


class Client:
    is_present = True


class Counter:
    """Work that counts until it is told to end."""

    def __init__(self):
        self.starts, self.steps, self.may_end = 0, 0, False

    def __call__(self, runner):
        self.starts += 1
        while not self.may_end:
            runner.progress("Counting", 0)
            self.steps += 1
            time.sleep(0.002)
        return self.steps

    def runs(self):
        before = self.steps
        return wait_until(lambda: self.steps > before + 3, "the work to run")

    def rests(self):
        def is_still():
            before = self.steps
            time.sleep(0.1)
            return self.steps == before

        return wait_until(is_still, "the work to pause", seconds=5)


FIRST, SECOND = Client(), Client()


@pytest.fixture
def queue():
    FIRST.is_present = SECOND.is_present = True
    yield (queue := queues.WorkQueue())
    release(queue, FIRST)
    release(queue, SECOND)


def release(queue, client):
    queue.revise(client, lambda purpose: Urgency.UNWANTED)


def result(queue, task):
    assert queue.wait(task, 120)
    return task.error or task.latest


def test_two_clients_share_one_run_and_it_goes_on_while_either_wants_it(queue):
    counter = Counter()
    tasks = [
        queue.ask(Work.of(counter), each, "page", Urgency.IN_SIGHT) for each in (FIRST, SECOND)
    ]
    FIRST.is_present = False
    assert counter.runs()
    counter.may_end = True
    assert result(queue, tasks[1]) == counter.steps
    assert tasks[0] is tasks[1] is queue.ask(Work.of(counter), SECOND, "page", Urgency.IN_SIGHT)
    assert counter.starts == 1


@pytest.mark.parametrize("lower", [Urgency.OUT_OF_SIGHT, Urgency.AHEAD, Urgency.ORDERED])
def test_less_urgent_work_pauses_and_then_goes_on_where_it_was(queue, lower):
    patient, urgent = Counter(), Counter()
    queue.ask(Work.of(patient), FIRST, "page", lower)
    assert patient.runs()
    queue.ask(Work.of(urgent), SECOND, "page", Urgency(lower + 1))
    assert urgent.runs()
    assert patient.rests()
    urgent.may_end = True
    assert patient.runs()
    assert patient.starts == 1


def test_looking_ahead_waits_while_a_page_is_drawn(queue, monkeypatch):
    counter = Counter()
    queue.ask(Work.of(counter), FIRST, "ahead", Urgency.AHEAD)
    assert counter.runs()
    monkeypatch.setattr(queues, "CALM_SECONDS", 1000)
    queue.stir()
    assert counter.rests()


def test_unwanted_work_pauses_at_once_and_is_dropped_after_a_while(queue, monkeypatch):
    counter = Counter()
    task = queue.ask(Work.of(counter), FIRST, "page", Urgency.IN_SIGHT)
    assert counter.runs()
    FIRST.is_present = False
    queue.ask(Work.of(counter), FIRST, "a script that outlived its tab", Urgency.IN_SIGHT)
    assert counter.rests()
    assert queue.ask(Work.of(counter), SECOND, "page", Urgency.IN_SIGHT) is task
    assert counter.runs()
    monkeypatch.setattr(queues, "LINGER_SECONDS", 0)
    release(queue, SECOND)
    assert isinstance(result(queue, task), CancelledError)
    assert queue.find(Work.of(counter)) is None


def test_work_goes_on_unasked_when_its_client_comes_back(queue):
    counter = Counter()
    queue.ask(Work.of(counter), FIRST, "order", Urgency.ORDERED)
    assert counter.runs()
    FIRST.is_present = False
    assert counter.rests()
    FIRST.is_present = True
    assert counter.runs()
    assert counter.starts == 1


def test_a_shared_part_outlives_any_number_of_dropped_requests(queue):
    training = Counter()

    def request(number, runner):
        return runner.shared("model", training)

    first = queue.ask(Work.of(request, 0), FIRST, "page", Urgency.IN_SIGHT)
    assert training.runs()
    for counter in [Counter() for _ in range(2 * queues.MOST_UNWANTED)]:
        release(queue, FIRST)
        queue.ask(Work.of(counter), FIRST, "page", Urgency.IN_SIGHT)
        assert counter.runs()
    assert isinstance(result(queue, first), CancelledError)
    wait_until(lambda: len(queue._tasks) <= 1 + queues.MOST_UNWANTED, "the surplus to go")
    last = queue.ask(Work.of(request, 1), FIRST, "page", Urgency.IN_SIGHT)
    assert training.runs()
    training.may_end = True
    assert result(queue, last) == training.steps
    assert training.starts == 1


def test_scenarios_that_need_one_model_train_it_once(queue, empty_cache, monkeypatch, runner):
    calibrate, calls = models.calibrate, []
    monkeypatch.setattr(models, "calibrate", lambda *given: calls.append(1) or calibrate(*given))
    scenarios = [SMALL.replace({"pricing.eta": eta}) for eta in (0.5, 1)]
    tasks = [
        queue.ask(Work.of(evaluate, each, make_town(), ["svap"]), FIRST, "page", Urgency.IN_SIGHT)
        for each in scenarios
    ]
    tables = [result(queue, task).table() for task in tasks]
    assert len(calls) == 1
    for scenario, table in zip(scenarios, tables, strict=True):
        assert table.equals(evaluate(scenario, make_town(), ["svap"], runner).table())


def test_work_differs_by_all_that_a_page_shows_of_a_network():
    def key(**options):
        return Work.of(evaluate, make_town(**options))

    assert key() == key()
    others = [key(seed=2), key(name="other"), key(rents=3), key(labels=["x"] * 45)]
    assert len({key(), *others}) == 5


@pytest.mark.parametrize(("error", "tries"), [(InputError("No."), 1), (MemoryError(), 2)])
def test_bad_input_is_remembered_and_a_fault_is_tried_again(queue, error, tries):
    calls = []

    def fail(runner):
        calls.append(1)
        raise error

    for _ in range(2):
        raised = result(queue, queue.ask(Work.of(fail), FIRST, "page", Urgency.IN_SIGHT))
        assert repr(raised) == repr(error)
    assert len(calls) == tries


def test_a_kept_error_holds_on_to_nothing_of_the_work_or_of_those_who_meet_it(queue):
    alive = WeakValueDictionary()

    def fail(runner):
        alive["work"] = table = np.zeros(9)
        try:
            table[9]
        except IndexError:
            raise SeveralPartsError("book.xlsx", ["a", "b"], "sheet") from None

    def rerun(number):
        alive[number] = _page = np.zeros(9)
        with pytest.raises(SeveralPartsError, match="more than one sheet") as raised:
            task.result()
        return raised.value.names

    task = queue.ask(Work.of(fail), FIRST, "page", Urgency.IN_SIGHT)
    result(queue, task)
    assert [rerun(number) for number in range(3)] == [["a", "b"]] * 3
    wait_until(lambda: gc.collect() >= 0 and not alive, "the frames to go", seconds=5)


def test_the_oldest_results_are_forgotten_by_the_size_of_their_tables(queue):
    def large(number, runner):
        return "asked", {"days": [np.zeros(queues.FINISHED_MEGABYTES * 2**20 // 3, np.uint8)]}

    works = [Work.of(large, number) for number in range(3)]
    for work in works:
        result(queue, queue.ask(work, FIRST, "page", Urgency.IN_SIGHT))
    assert [queue.find(work) is not None for work in works] == [False, True, True]


def test_memory_stays_bounded_over_200_changes(queue, monkeypatch):
    """Each change abandons a piece of work that holds a megabyte, and finishes another."""
    monkeypatch.setattr(queue, "_finished", Memo(5, lambda kept: kept[1]))
    alive = WeakValueDictionary()

    def work(change, ends, runner):
        held = alive[change, ends] = np.zeros(2**17)
        while not ends:
            runner.progress("Holding", 0)
            time.sleep(0.001)
        return held

    for change in range(200):
        queue.ask(Work.of(work, change, False), FIRST, "page", Urgency.IN_SIGHT)
        result(queue, queue.ask(Work.of(work, change, True), FIRST, "page", Urgency.IN_SIGHT))
        release(queue, FIRST)
    assert len(alive) > 0
    wait_until(lambda: gc.collect() >= 0 and len(alive) <= 5 + queues.MOST_UNWANTED, "the drops")
