"""What a view is handed: the scenario, its network, and the way to have long work done."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from engine.basics.money import Money
from engine.experiment.cautions import sweep_cautions
from engine.experiment.evaluation import Evaluation, evaluate
from engine.experiment.growing import growing_evaluation
from engine.experiment.sweep import Cell
from engine.network.load import named_network
from engine.network.network import Network
from engine.network.opening import network_for
from engine.policies import find_policies
from engine.replay.recording import Recording, record
from engine.scenario import Scenario
from lockerlab.shell.session import Session
from lockerlab.shell.sliders import Preparation, look_ahead
from lockerlab.shell.waiting import OnStop, Stage, Waiter
from lockerlab.work.task import Work

Result = TypeVar("Result")


@dataclass
class Page:
    """One run of a page.

    Its methods pass functions to the server's queue, which calls each with a `Runner` as the last
    argument.
    """

    session: Session
    waiter: Waiter
    #: What to do for the sliders' next steps, once the page is drawn.
    ahead: Work | None = None

    @property
    def scenario(self) -> Scenario:
        """The scenario that the results are for, without any edits that wait for Run."""
        return self.session.applied

    @property
    def money(self) -> Money:
        """How the scenario's amounts are written."""
        return self.scenario.money

    @cached_property
    def network(self) -> Network:
        """The scenario's network."""
        return network_for(self.scenario, named_network)

    def result(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Has the queue call `function` with `arguments` and a runner, and gives its result."""
        return self.result_of(Work.of(function, *arguments))

    def result_of(self, work: Work) -> Any:
        """Waits for some work, and gives its result.

        `result` makes the work's key from the arguments. Where those cannot serve as a key, as a
        table cannot, build the `Work` with a key of your own and pass it here.
        """
        (last,) = deque(self.waiter.stages(work), maxlen=1)
        return last.result

    def stages(
        self, function: Callable[..., Iterator[Result]], *arguments: Any
    ) -> Iterator[Stage[Result]]:
        """Has the queue run the generator `function` with `arguments` and a runner.

        Returns:
            The generator's values. Some are skipped if they come fast, but never the last.
        """
        return self.waiter.stages(Work.of(function, *arguments))

    def ordered(self, kind: str, work: Work, on_stop: OnStop | None = None) -> Iterator[Stage[Any]]:
        """Follows an order's work, as `stages` does. The work goes on whatever the user looks at.

        Args:
            kind: The kind of the session's order, such as "plan".
            work: The work that carries out the order.
            on_stop: Called with the result so far if the user stops the work. By default, the order
                is dropped.
        """
        token = self.session.orders[kind].token

        def drop_order(so_far: object) -> None:
            self.session.drop_order(kind)

        return self.waiter.stages(work, token, on_stop or drop_order)

    def prepare(self, preparation: Preparation, *more: Any) -> None:
        """Names what this view would need after a step of a slider, so that it is done ahead.

        `preparation` is called with each next scenario, the network, `more` and a runner. Nothing
        is prepared while changes wait for Run.
        """
        if self.session.follows_controls:
            moves = self.session.moves
            self.ahead = Work.of(look_ahead, self.scenario, self.network, moves, preparation, more)

    def evaluate(self, policies: Iterable[str]) -> Evaluation:
        """Evaluates `policies`, given by their ids, on all the scenario's days."""
        return self.result(evaluate, self.scenario, self.network, tuple(policies))

    def evaluations(self, policies: Iterable[str] | None = None) -> Iterator[Stage[Evaluation]]:
        """Evaluates `policies`, or by default all, on ever more of the scenario's days.

        A policy is left out of the stages until its training has ended.
        """
        wanted = [policy.id for policy in find_policies(policies)]
        return self.stages(growing_evaluation, self.scenario, self.network, wanted)

    def cautions(self, cells: Sequence[Cell]) -> list[str]:
        """The cautions about the `cells` of a sweep that has run."""
        return self.result(sweep_cautions, cells, self.network)

    def record(self, policy: str, episode: int) -> Recording:
        """One day of a `policy`, decision by decision. `episode` is the day's index, from 0."""
        return self.result(record, self.scenario, self.network, policy, episode)
