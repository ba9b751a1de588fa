import pytest

from engine.roads.drive import with_roads
from tests.extracts import network_at


@pytest.fixture
def drive(tmp_path):
    """The network of some places on a synthetic map, and the warnings about them."""

    def run(plan, *places, **options):
        return with_roads(network_at(*places), plan.write(tmp_path / "map.osm.pbf", **options))

    return run
