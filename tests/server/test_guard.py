"""Who gets in. Every server here listens on loopback."""

import httpx
import pytest
from websockets.exceptions import InvalidStatus

from support.amplifier import Amplifier
from support.service import Server, run_bcid
from support.simulated import spelling

TOKEN = "a-secret-for-this-test"
FRIEND = "http://localhost:5173"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    flags = ("--allow-origin", FRIEND, "--allow-host", "bci.test")
    with Server(tmp_path_factory.mktemp("data"), *flags, environment={"BCID_TOKEN": TOKEN}) as running:
        running.http.headers["Authorization"] = f"Bearer {TOKEN}"
        yield running


def assert_socket_refused(server, query="", **options):
    with pytest.raises(InvalidStatus, match="403"), server.events("any", query, **options):
        pass


def test_listening_beyond_loopback_needs_a_token(tmp_path, monkeypatch):
    monkeypatch.delenv("BCID_TOKEN", raising=False)
    result = run_bcid("serve", "--host", "0.0.0.0", "--port", 0, "--data-dir", tmp_path, timeout=120)
    assert result.returncode == 1
    assert "needs a token" in result.stderr


def test_every_private_route_needs_the_token(guarded):
    routes = guarded.call("GET", "/openapi.json")["paths"]
    with httpx.Client(base_url=guarded.url, trust_env=False) as stranger:
        for path, methods in routes.items():
            for method in methods:
                for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": TOKEN}):
                    status = stranger.request(method, path.replace("{id}", "x"), headers=headers).status_code
                    assert status == (200 if path == "/healthz" else 401), (method, path)
        assert stranger.get("/v1/models", params={"token": TOKEN}).status_code == 200
        assert stranger.get("/").status_code == 200
    assert len(routes) > 20


def test_the_websocket_needs_the_token_and_logs_hold_neither_it_nor_text(guarded, speller_file):
    assert_socket_refused(guarded)
    assert_socket_refused(guarded, "?token=wrong")
    amplifier = Amplifier.of(spelling("HI"))
    id = guarded.call("POST", "/v1/sessions", amplifier.request(model=guarded.upload(speller_file)))["id"]
    with guarded.events(id, f"?token={TOKEN}") as events:
        amplifier.play(spelling("HI"))
        assert events.text(2) == "HI"
        events.send(type="marker", text="trial private words")
        events.next("warning", code="marker")
    with guarded.events(id, additional_headers={"Authorization": f"Bearer {TOKEN}"}) as events:
        assert events.next("session")["last_selection"] == 2
    assert not any(secret in guarded.log() for secret in (TOKEN, "private", "choice", "flash"))


@pytest.mark.parametrize(
    "origin", ["https://elsewhere.test", "null", "http://127.0.0.1:1", "http://localhost.elsewhere.test"]
)
def test_another_website_is_refused(server, origin):
    for method in ("GET", "POST"):
        assert server.http.request(method, "/v1/sessions", headers={"Origin": origin}).status_code == 403
    assert_socket_refused(server, origin=origin)
    assert server.http.get("/v1/sessions", headers={"Origin": server.url}).status_code == 200


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("elsewhere.test", 403),
        ("127.0.0.1.elsewhere.test:80", 403),
        ("localhost:9", 200),
        ("[::1]:9", 200),
        ("bci.test", 200),
    ],
)
def test_the_host_is_checked(guarded, host, status):
    assert guarded.http.get("/v1/sessions", headers={"Host": host}).status_code == status


def test_an_allowed_origin_gets_cors(guarded):
    asking = {"Origin": FRIEND, "Access-Control-Request-Method": "POST", "Authorization": ""}
    for answer in (
        guarded.http.options("/v1/sessions", headers=asking),
        guarded.http.get("/v1/sessions", headers={"Origin": FRIEND}),
    ):
        assert (answer.status_code, answer.headers["access-control-allow-origin"]) == (200, FRIEND)


def test_the_openapi_page_loads_nothing_from_elsewhere(server):
    page = server.http.get("/docs").text
    assert "swagger-ui" in page
    assert "https://" not in page
