"""Recorded days in the store, so that a map or a replay needs no simulator either."""

from typing import Any

from engine.compute import store
from engine.compute.jobs import Job, play_job, world_key
from engine.compute.runner import Runner
from engine.model.episode import Played
from engine.model.state import allocate_state
from engine.model.world import world_of
from engine.network.network import Network

#: The fields of `Played`, and of its state, that are stored.
_OF_THE_DAY = ("steps", "settlements", "left_over")
_OF_THE_STATE = ("lockers", "stops", "options", "menus")


def last_day_of(network: Network, job: Job, runner: Runner) -> Played:
    """A job's last day with all its menus, from the store or simulated now."""
    key = store.key_for("day", __name__, job.key(world_key(job.scenario, network)))
    arrays = store.load(key)
    if arrays is None:
        (played,) = runner.on_this_machine().results(_record, network, [job], "Recording a day")
        day = {name: getattr(played, name) for name in _OF_THE_DAY}
        store.save(key, day | {name: getattr(played.state, name) for name in _OF_THE_STATE})
        return played
    world = world_of(job.scenario, network, job.shift)
    kept: dict[str, Any] = {name: arrays[name] for name in _OF_THE_STATE}
    state = allocate_state(world, 1, recording=False)._replace(**kept)
    return Played(state=state, world=world, **{name: arrays[name] for name in _OF_THE_DAY})


def _record(network: Network, job: Job) -> Played:
    return play_job(network, job, recording=True).last_day()
