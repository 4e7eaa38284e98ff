from urllib.parse import urlsplit

import pytest

from pipeline.system.environment import BROKER_URL, DATABASE_URL
from testbed.site import Site

# Short, so that recovery is quick. A test of the default says so.
LEASE_SECONDS = 2


@pytest.fixture
def yardplan(yardplan, forks):
    yardplan.forks = forks
    return yardplan


@pytest.fixture
def make_site(yardplan, redis_server, kernels):
    sites = []

    def make(database_url):
        sites.append(Site(yardplan, database_url, redis_server.url))
        sites[-1].set_lease(LEASE_SECONDS)
        return sites[-1]

    yield make
    for site in sites:
        site.close()
    # Whatever a test did to the servers, no log may show their passwords.
    logs = "".join(process.output for process in yardplan.started)
    for url in filter(None, (yardplan.env.get(name) for name in (DATABASE_URL, BROKER_URL))):
        password = urlsplit(url).password
        assert not password or password not in logs


@pytest.fixture
def site(make_site, postgres_url):
    """On PostgreSQL."""
    return make_site(postgres_url)


@pytest.fixture
def either_site(make_site, database_url):
    """Once on each kind of database."""
    return make_site(database_url)
