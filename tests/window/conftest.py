import pytest

from tests.support.station import virtual_screen


@pytest.fixture
def screen(tmp_path_factory):
    with virtual_screen(tmp_path_factory.mktemp("screen")) as screen:
        yield screen
