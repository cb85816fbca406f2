"""Bad input gets a clear refusal, and the service carries on."""

import io
import zipfile

import pytest
from websockets.exceptions import ConnectionClosed

from bcid.calibration.model import save_model
from bcid.server import limits
from support.amplifier import Amplifier
from support.simulated import spelling

HI = spelling("HI")


@pytest.fixture(autouse=True)
def _carries_on(server):
    yield
    assert server.call("GET", "/healthz") == {"status": "ok"}


def refusal(server, method, path, status=422, **options):
    answer = server.http.request(method, path, **options)
    assert answer.status_code == status, answer.text
    return answer.json()["detail"]


def test_a_missing_stream_lists_those_in_sight(server):
    amplifier = Amplifier.of(HI)
    detail = refusal(server, "POST", "/v1/sessions", 404, json={"eeg": {"name": "not there"}})
    assert amplifier.name in detail
    assert "--lsl-scope network" in detail
    assert amplifier.name in [stream["name"] for stream in server.call("GET", "/v1/streams")]


def test_a_model_whose_channels_the_stream_lacks(server, model_id):
    amplifier = Amplifier([*HI.channels[:-1], "T7"], HI.rate)
    assert "missing: PO8" in refusal(server, "POST", "/v1/sessions", json=amplifier.request(model=model_id))


@pytest.mark.parametrize(
    ("count", "rate", "said"),
    [(limits.MAX_CHANNELS + 1, 250, "limits"), (2, 1e6, "limits"), (2, 0, "EEG is numbers")],
)
def test_a_stream_past_the_limits(server, count, rate, said):
    amplifier = Amplifier(None, rate, count=count)
    assert said in refusal(server, "POST", "/v1/sessions", json={"eeg": {"name": amplifier.name}})


def test_a_damaged_model(server, speller_file):
    for content in (b"", b"not a zip", speller_file.read_bytes()[:-200]):
        assert "damaged" in refusal(server, "POST", "/v1/models", content=content)
    assert "not a bcid cohort" in refusal(server, "POST", "/v1/cohorts", content=speller_file.read_bytes())


def test_too_few_trials_and_unknown_decoders_are_refused_at_once(server, session):
    amplifier = Amplifier.of(HI)
    with session(amplifier.request()) as (id, _):
        path = f"/v1/sessions/{id}/calibrations"
        assert "Too few trials" in refusal(server, "POST", path)
        amplifier.play(spelling("H"))
        assert "1 labelled selections" in refusal(server, "POST", path, json={})
        amplifier.play(HI)
        assert "no decoder named" in refusal(server, "POST", path, json={"decoder": "magic"})
        assert "is for cue recordings" in refusal(server, "POST", path, json={"decoder": "csp"})
        assert server.finished(server.call("POST", path, {"decoder": "lda"}))["status"] == "done"


def test_a_change_that_does_not_fit_leaves_the_session_as_it_was(server, session, model_id):
    amplifier = Amplifier.of(HI)
    with session(amplifier.request(model=model_id)) as (id, events):
        assert "movement model" in refusal(server, "PATCH", f"/v1/sessions/{id}", json={"control": {}})
        assert "confidnce" in refusal(server, "PATCH", f"/v1/sessions/{id}", json={"confidnce": 0.9})
        assert "being written" in refusal(server, "DELETE", f"/v1/recordings/{id}", 409)
        assert server.call("PATCH", f"/v1/sessions/{id}", {"max_flashes": 48})["model"] == model_id
        amplifier.play(HI)
        assert [(s["choice"], s["flashes"]) for s in events.selections(2)] == [("H", 48), ("I", 48)]


def test_models_are_listed_downloaded_and_deleted(server, cue_model):
    save_model(cue_model, file := io.BytesIO())
    id = server.call("POST", "/v1/models", content=file.getvalue())["id"]
    assert {model["id"]: model for model in server.call("GET", "/v1/models")}[id]["classes"] == [
        "left",
        "right",
    ]
    assert server.http.get(f"/v1/models/{id}/file").content == file.getvalue()
    assert "<html" in server.http.get(f"/v1/models/{id}/report").text
    server.call("DELETE", f"/v1/models/{id}")
    assert "no model" in refusal(server, "GET", f"/v1/models/{id}", 404)


@pytest.mark.parametrize("id", ["../outside", "..%2Foutside", "..%5Coutside", "*", "%00"])
def test_an_id_is_never_a_path(server, speller_file, id):
    (outside := server.data_dir / "outside.bcid").write_bytes(speller_file.read_bytes())
    assert "no model" in refusal(server, "POST", "/v1/sessions", 404, json={"eeg": {}, "model": id})
    for method, path in (("GET", f"/v1/models/{id}/file"), ("DELETE", f"/v1/models/{id}")):
        assert server.http.request(method, path).status_code == 404
    assert outside.exists()


def test_uploads_past_the_limits(server):
    too_much = (b"0" * 2**20 for _ in range(limits.MAX_UPLOAD_BYTES // 2**20 + 1))
    assert "limit" in refusal(server, "POST", "/v1/models", 413, content=too_much)
    assert "limit" in refusal(
        server, "POST", "/v1/sessions", 413, content=b" " * (limits.MAX_REQUEST_BYTES + 1)
    )
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("manifest.json", bytes(257 * 2**20))
    assert "unpacks to more" in refusal(server, "POST", "/v1/models", content=packed.getvalue())


def test_too_many_markers_or_symbols(session):
    amplifier = Amplifier.of(HI)
    with session(amplifier.request(record=False)) as (_, events):
        amplifier.play(spelling("H"))
        events.send(type="marker", text="flash " + " ".join(map(str, range(1025))))
        assert "1 to 1024 words" in events.next("warning", code="marker")["message"]
        for _ in range(2 * limits.MAX_MARKERS_AT_ONCE):
            events.socket.send('{"type": "marker", "text": "x"}')
        assert "markers a second" in events.next("error")["message"]


def test_a_websocket_to_no_session_is_closed_with_the_reason(server):
    with server.events("nothing") as events, pytest.raises(ConnectionClosed, match=r"4404.*no session"):
        events.next("session")
