import uuid

import pytest

from support.servers import Database, Influxd


@pytest.fixture(scope="module")
def influxd(tmp_path_factory):
    with Influxd(tmp_path_factory.mktemp("influxd")) as server:
        yield server


@pytest.fixture
def database(influxd):
    return Database(influxd, f"test-{uuid.uuid4().hex}")
