import pytest

from bench.store import open_store
from tests.support.stored_lots import empty_postgresql


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def location(request, tmp_path):
    if request.param == "sqlite":
        yield str(tmp_path / "store.db")
    else:
        with empty_postgresql() as url:
            yield url


@pytest.fixture
def store(location):
    with open_store(location) as opened:
        yield opened
