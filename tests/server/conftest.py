from contextlib import contextmanager

import pytest

from support.service import Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("data")) as running:
        yield running
        assert "Traceback" not in running.log()


@pytest.fixture(scope="session")
def model_id(server, speller_file):
    return server.upload(speller_file)


@pytest.fixture
def session(server):
    """Opens a session and its WebSocket for the length of a `with` block."""

    @contextmanager
    def opened(request):
        id = server.call("POST", "/v1/sessions", request)["id"]
        try:
            with server.events(id) as events:
                yield id, events
        finally:
            server.http.delete(f"/v1/sessions/{id}")

    return opened
