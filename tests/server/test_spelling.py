"""The main job, with a real server process and real LSL streams."""

import io
import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pylsl
import pytest
import pyxdf
from prometheus_client.parser import text_string_to_metric_families

from bcid.calibration.model import load_model, save_model
from bcid.calibration.readers import read
from support.amplifier import Amplifier
from support.service import BCID, run_bcid
from support.simulated import HARMLESS, imagining, selections, spelling, unlabelled


def assert_same_scores(live, offline):
    ours, theirs = (np.array(scores, dtype=float) for scores in (live, offline))
    np.testing.assert_allclose(ours, theirs, atol=0.01 * np.nanstd(theirs))


def test_calibrates_by_rest_and_spells_water_from_real_eeg(server, session, data, tmp_path):
    train, test = (read(data / "p300" / f"grid-s8-{part}_raw.fif") for part in ("train", "test"))
    amplifier = Amplifier.of(train)
    with session(amplifier.request()) as (id, events):
        amplifier.play(train)
        job = server.finished(server.call("POST", f"/v1/sessions/{id}/calibrations"))
        assert events.next("model")["model"] == job["model"]
        amplifier.play(unlabelled(test))
        live = events.selections(5)
    assert "".join(selection["choice"] for selection in live) == "WATER"
    assert any(0 < event["job"]["progress"] < 1 for event in events.seen if event["type"] == "job")
    assert sum(event["type"] == "evidence" for event in events.seen) == 900

    file = server.http.get(f"/v1/models/{job['model']}/file").content
    offline = selections(load_model(io.BytesIO(file)), test)
    assert_same_scores([s["scores"] for s in live], [s.scores for s in offline])

    recorded = server.data_dir / "recordings" / f"{id}.xdf"
    assert len(pyxdf.load_xdf(recorded)[0]) == 3
    (model := tmp_path / "model").write_bytes(file)
    lines = [json.loads(line) for line in run_bcid("decode", model, recorded, "--json").stdout.splitlines()]
    assert "".join(line["choice"] for line in lines) == "LUKASWATER"
    assert_same_scores([s["scores"] for s in live], [line["scores"] for line in lines[5:]])


def test_sessions_run_side_by_side(session, model_id):
    def spell(word):
        amplifier = Amplifier.of(spelling(word))
        with session(amplifier.request(model=model_id, confidence=0.95, record=False)) as (_, events):
            amplifier.play(unlabelled(spelling(word)), speed=10)
            return events.text(len(word))

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(spell, ["HI", "NO", "YES"])) == ["HI", "NO", "YES"]


def test_markers_and_clock_probes_come_over_the_websocket(session, model_id):
    recording = spelling("HI")
    amplifier = Amplifier.of(recording)
    with session({"eeg": {"name": amplifier.name}, "model": model_id}) as (_, events):
        before = pylsl.local_clock()
        events.send(type="clock", id=7)
        assert before < events.next("clock", id=7)["time"] < pylsl.local_clock()
        events.socket.send("flash A")
        assert '"type": "marker"' in events.next("error")["message"]
        origin = pylsl.local_clock()
        for time, text in recording.markers:
            events.send(type="marker", text=text, time=origin + time)
        amplifier.play(recording, origin=origin)
        assert events.text(2) == "HI"


def test_a_client_that_reconnects_gets_each_missed_selection_once(server, session, model_id):
    amplifier = Amplifier.of(spelling("HI"))
    with session(amplifier.request(model=model_id)) as (id, events):
        amplifier.play(spelling("YES"))
        first, *missed = events.selections(3)
        with server.events(id, f"?after={first['id']}") as again:
            amplifier.play(spelling("HI"))
            assert again.selections(4) == missed + events.selections(2)


def test_selections_are_offered_as_an_lsl_stream(session, model_id):
    amplifier = Amplifier.of(spelling("HI"))
    with session(amplifier.request(model=model_id, outlet=f"{amplifier.name}-out")):
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", f"{amplifier.name}-out", timeout=20)[0])
        inlet.open_stream(20)
        amplifier.play(spelling("HI"))
        assert [inlet.pull_sample(30)[0] for _ in "HI"] == [["H"], ["I"]]
        inlet.close_stream()


def test_a_calibration_adds_to_an_earlier_one(server, session):
    amplifier = Amplifier.of(spelling("YES"))
    with session(amplifier.request()) as (earlier, _):
        amplifier.play(spelling("YES"))
        server.wait_for_samples(earlier, len(spelling("YES").stamps))
    with session(amplifier.request()) as (id, _):
        amplifier.play(spelling("HI"))
        request = {"recordings": [earlier], "name": "Both", "decoder": "toeplitz-lda"}
        job = server.finished(server.call("POST", f"/v1/sessions/{id}/calibrations", request))
    model = server.call("GET", f"/v1/models/{job['model']}")
    assert (model["performance"]["trials"], model["sources"], model["name"]) == (5, [id, earlier], "Both")


def test_predict_equals_decode(server, model_id, speller_model):
    recording = spelling("HI")
    body = {
        "samples": (recording.samples[:, ::-1] * 1e-6).tolist(),
        "channels": recording.channels[::-1],
        "markers": [marker._asdict() for marker in recording.markers],
    }
    answer = server.call("POST", f"/v1/models/{model_id}/predict", body)
    assert [selection["choice"] for selection in answer["selections"]] == ["H", "I"]
    assert "volts" in answer["warnings"][0]
    assert_same_scores(
        [s["scores"] for s in answer["selections"]], [s.scores for s in selections(speller_model, recording)]
    )


def test_a_replayed_physionet_run_gives_the_choices_of_decode(server, session, data, tmp_path):
    runs = [data / "motor" / f"S001R{run:02}.edf" for run in (4, 8, 12)]
    model, classes = tmp_path / "model", ("--classes", "T1=left,T2=right")
    assert run_bcid("train", *runs[:2], "-o", model, *classes).returncode == 0
    offline = [json.loads(line) for line in run_bcid("decode", model, runs[2], "--json").stdout.splitlines()]
    name = f"replay-{tmp_path.name}"
    command = [*BCID, "replay", str(runs[2]), "--speed", "25", "--name", name]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as replay:
        try:
            replay.stdout.readline()
            request = {
                "eeg": {"name": name},
                "markers": {"name": f"{name}-markers"},
                "model": server.upload(model),
            }
            with session(request) as (_, events):
                live = events.selections(len(offline))
            assert replay.wait(30) == 0
        finally:
            replay.kill()
    assert len(live) == 15
    assert [selection["choice"] for selection in live] == [line["choice"] for line in offline]
    assert [s["confidence"] for s in live] == pytest.approx(
        [line["confidence"] for line in offline], abs=0.005
    )


def test_continuous_control_comes_over_websocket_and_lsl_at_its_rate(server, session, cue_model, tmp_path):
    save_model(cue_model, path := tmp_path / "model")
    recording = imagining("left right")
    amplifier, control = Amplifier.of(recording), {"threshold": 0.7}
    with session(
        amplifier.request(model=server.upload(path), control=control, outlet=amplifier.name + "!")
    ) as (_, events):
        stream = pylsl.resolve_byprop("name", f"{amplifier.name}!-control", timeout=20)[0]
        inlet = pylsl.StreamInlet(stream)
        inlet.open_stream(20)
        amplifier.play(recording, speed=4)
        events.next("command", choice="left")
        events.next("command", choice="right")
        outputs = [event for event in events.seen if event["type"] == "control"]
        values, stamps = inlet.pull_chunk(30, len(outputs))
        inlet.close_stream()
    assert stream.nominal_srate() == 16
    np.testing.assert_allclose(np.diff(stamps), 1 / 16, atol=1e-6)
    np.testing.assert_allclose(
        values, [list(output["probabilities"].values()) for output in outputs], atol=1e-6
    )


def test_the_signal_check_gives_traces_and_verdicts(server, session):
    recording = spelling("HI")
    amplifier = Amplifier.of(recording)
    samples = recording.samples.copy()
    samples[:, 0], samples[:, 1] = 0, -187_500
    samples[:, 2] += 100 * np.sin(2 * np.pi * 50 * recording.stamps)
    with session(amplifier.request()) as (id, events):
        assert server.call("GET", f"/v1/sessions/{id}/signal")["channels"] == []
        amplifier.play(
            type(recording)(samples, recording.stamps, recording.rate, recording.channels), speed=6
        )
        assert events.next("warning", code="electrode_railed")["message"].startswith("C3")
        check = server.call("GET", f"/v1/sessions/{id}/signal")
    assert [channel["verdict"] for channel in check["channels"][:4]] == ["flat", "railed", "mains", "good"]
    assert len(check["channels"][3]["trace"]) == pytest.approx(5 * check["trace_rate"], abs=1)


def test_metrics_count_what_happened(server, session, model_id):
    recording = HARMLESS["a lost packet"](spelling("HI"))
    amplifier = Amplifier.of(recording)
    with session(amplifier.request(model=model_id)) as (id, events):
        amplifier.play(recording)
        set_aside = sum(selection["scores"].count(None) for selection in events.selections(2))
        samples = [
            s
            for family in text_string_to_metric_families(server.http.get("/metrics").text)
            for s in family.samples
        ]
    ours = {sample.name: sample.value for sample in samples if sample.labels == {"session": id}}
    assert ours["bcid_lost_samples_total"] == 24
    assert ours["bcid_epochs_set_aside_total"] == set_aside > 0
    assert sum(s.value for s in samples if s.name == "bcid_stream_state" and s.labels["session"] == id) == 1
    assert next(s.value for s in samples if s.name == "bcid_latency_seconds_count") > 0
    assert "bcid_jobs" in {sample.name for sample in samples}
