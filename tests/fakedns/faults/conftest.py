import pytest


@pytest.fixture
def server(fakedns_server):
    return fakedns_server
