"""Algorithm 2: rollouts of Static-fine label sampled states, and ridge regression fits them."""

from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from engine.basics.intervals import mean_interval
from engine.compute.jobs import Job, play_job
from engine.compute.runner import Runner
from engine.model.accounts import accounts, earnings
from engine.model.choice import OPT_OUT
from engine.model.price_lists import PriceList, price_rights
from engine.model.rule import fixed_rule, make_rule
from engine.model.streams import ABSENT, Purpose, Stream
from engine.model.tally import tally
from engine.model.value import Summary, basis_terms
from engine.network.network import Network
from engine.policies import POLICIES, Policy
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.training.anchor import anchor_inputs
from engine.training.ridge import Fit, Labelled, fit_ridge, kept

#: The ridge penalties that are tried, for each state, from the strongest down.
STRENGTHS = (0.005, 0.0015, 0.0005, 0.00005)
_TRAINING = "Training the value model"


class ValueModel(BaseModel):
    """The paper's two value models. Both bases are fitted to the same labels."""

    full: Fit
    six: Fit
    realised: list[float]

    def weights_by_term(self, policy: Policy) -> tuple[float, ...]:
        """The weights of the fit on a policy's basis."""
        return (self.six if policy.basis == "six" else self.full).weights_by_term()


class SampledStates(NamedTuple):
    """Some states of simulated days, with what is needed to fit a value to them."""

    terms: Array  # [state, term]
    #: What was still earned after each state.
    labels: Array
    #: The customers of each state's whole day.
    day_sizes: Array


def value_inputs(scenario: Scenario, network: Network, model: int) -> dict[str, Any]:
    """All that a value model depends on. `model` numbers the independent trainings."""
    names = ("episodes", "states", "validation_episodes", "grid")
    training = scenario.settings(*(f"training.{name}" for name in names), "pricing.clip_")
    return (
        anchor_inputs(scenario, network)
        | training
        | scenario.settings("pricing.anchor_", "pool.family")
        | price_rights(scenario)
        | {"model": model}
    )


def train_value_model(
    scenario: Scenario, network: Network, runner: Runner, anchor: PriceList, model: int
) -> ValueModel:
    """Labels states by rollouts of the `anchor` prices, and fits both bases.

    The number `model` selects the random streams, so that each model is trained independently.
    """

    def labelled(purpose: Purpose, episodes: int) -> Labelled:
        """States sampled from some days at the anchor prices, each with the profit yet to come."""
        stream = Stream(scenario.seed, purpose, model)
        job = Job(scenario, fixed_rule(anchor), stream, range(episodes))
        parts = runner.results(label_states, network, job.batches(network), _TRAINING)
        terms = np.concatenate([part.terms for part in parts])
        labels = np.concatenate([part.labels for part in parts])
        day_sizes = np.concatenate([part.day_sizes for part in parts])
        if scenario.demand.varies:
            arrived = terms[:, 0]
            labels = _as_on_a_mean_day(labels, arrived, day_sizes - scenario.arrivals)
        return Labelled(terms, labels)

    training = labelled(Purpose.TRAINING, scenario.training.episodes)
    validation = labelled(Purpose.VALIDATION, scenario.training.validation_episodes)
    fits = [fit_ridge("full", training, validation, strength) for strength in STRENGTHS]
    chosen = _strongest_that_earns_most(scenario, network, runner, anchor, fits, model)
    return ValueModel(
        full=fits[chosen],
        six=fit_ridge("six", training, validation, STRENGTHS[chosen]),
        realised=kept(validation.labels),
    )


def _as_on_a_mean_day(labels: Array, arrived: Array, further_customers: Array) -> Array:
    """The labels as they would be on a day with the mean number of customers.

    A busy day earns more whatever was booked, which would drown what the bookings explain. So a
    regression finds what each customer beyond the mean adds to a label, and that is taken off.

    Each array has an entry for each sampled state. `arrived` is how many customers had come by
    then, and `further_customers` is how many its whole day had beyond the mean.
    """
    design = np.column_stack([np.ones(len(labels)), arrived, further_customers])
    _, _, per_further_customer = np.linalg.lstsq(design, labels)[0]
    return labels - further_customers * per_further_customer


def _strongest_that_earns_most(
    scenario: Scenario,
    network: Network,
    runner: Runner,
    anchor: PriceList,
    fits: list[Fit],
    model: int,
) -> int:
    """The index of the first fit whose validation profit cannot be told from the best one's.

    The fits come with the strongest penalty first. They are judged by profit, since prediction
    error is nearly all about how much of the day is left, while prices use only differences between
    states.

    The comparison has an η of 1, and lets a price move by half a unit of utility. It ignores the
    scenario's η and radii, so that changing those needs no new training.

    `model` is the model's number, which selects the random streams of the comparison.
    """
    radius = -0.5 / scenario.choice.price
    trial = scenario.model_copy(update={"pricing": scenario.pricing.on_trial(radius)})
    stream = Stream(scenario.seed, Purpose.VALIDATION, model)
    episodes = range(scenario.training.validation_episodes)
    rules = [make_rule(trial, POLICIES["svap"], anchor, fit.weights_by_term()) for fit in fits]
    jobs = [Job(scenario, rule, stream, episodes) for rule in rules]
    results = runner.tallies(network, jobs, _TRAINING, remember=False)
    profits = [accounts(tallies, scenario)["profit"] for tallies in results]
    best = max(profits, key=np.mean)
    is_as_good = [mean_interval((best - profit)[None]).within_noise for profit in profits]
    return is_as_good.index(True)


def label_states(network: Network, job: Job) -> SampledStates:
    """Simulates a job's days, and labels a sample of their states with what was still earned.

    A rollout from a state, on its day's own random streams, would only repeat the rest of that
    day. So one run labels every state.
    """
    scenario = job.scenario
    played = play_job(network, job)
    outcome = played.steps["outcome"]
    earned = earnings(played.steps, scenario)
    earned -= scenario.costs.optout * (outcome == OPT_OUT)
    profits = accounts(tally(played, scenario), scenario)["profit"]
    still_to_earn = profits[:, None] - earned.cumsum(axis=1)

    samples = [
        _sample_decisions(job.stream.generator(episode), outcomes, scenario.training.states)
        for episode, outcomes in zip(job.episodes, outcome, strict=True)
    ]
    rows = np.arange(len(samples)).repeat(list(map(len, samples)))
    steps = np.concatenate(samples)
    summary = Summary(*played.steps["summary"][rows, steps].T)
    terms = basis_terms(summary, scenario.arrivals)
    day_sizes = (outcome != ABSENT).sum(axis=1)
    return SampledStates(np.column_stack(terms), still_to_earn[rows, steps], day_sizes[rows])


def _sample_decisions(generator: np.random.Generator, outcomes: Array, count: int) -> Array:
    """Up to `count` random steps of a day, among those at which a customer made a choice.

    Once the fleet is full nothing is decided, and such states would only bend the fit.

    `outcomes` holds the outcome of each of the day's steps.
    """
    decisions = int((outcomes >= OPT_OUT).sum())
    return generator.spawn(1)[0].choice(decisions, min(count, decisions), replace=False)
