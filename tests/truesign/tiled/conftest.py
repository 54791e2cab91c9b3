import dask
import distributed
import pytest

from truesign.cli.cluster import local_cluster


@pytest.fixture(scope="module")
def cluster():
    """Two processes on the loopback address."""
    with local_cluster(2) as started:
        yield started


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster) as connected:
        connected.wait_for_workers(2, timeout=60)
        yield connected


@pytest.fixture
def in_process():
    with dask.config.set(scheduler="synchronous"):
        yield
