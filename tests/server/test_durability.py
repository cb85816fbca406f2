"""Nothing is lost: to a kill, a full disk, a crashed job or a slow client."""

import asyncio
import io
import json
import os
import random
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import httpx
import psutil
import pytest
import pyxdf

from bcid.calibration.model import load_model, save_model
from bcid.calibration.readers import read
from bcid.calibration.training import train
from bcid.server.hub import Hub
from support.amplifier import Amplifier
from support.service import Server, wait_until
from support.simulated import spelling

HI = spelling("HI")


def keep_uploading(server, model, stored):
    """Store one model after another until the server dies."""
    for number in range(10_000):
        save_model(replace(model, name=f"{server.port} {number}"), file := io.BytesIO())
        try:
            stored.append(server.call("POST", "/v1/models", content=file.getvalue())["id"])
        except httpx.TransportError:
            return
        time.sleep(0.02)


def test_a_kill_at_any_moment_loses_at_most_a_second(tmp_path, speller_model):
    calibration, stored, moments = spelling("YES"), [], random.Random(0)
    for _ in range(int(os.environ.get("BCID_TEST_KILLS", 6))):
        amplifier = Amplifier.of(calibration)
        with Server(tmp_path) as server, ThreadPoolExecutor(1) as pool:
            assert set(stored) <= {
                model["id"] for model in server.call("GET", "/v1/models") if "error" not in model
            }
            id = server.call("POST", "/v1/sessions", amplifier.request())["id"]
            amplifier.play(calibration, speed=200)
            server.wait_for_samples(id, len(calibration.stamps))
            uploads = pool.submit(keep_uploading, server, speller_model, stored)
            count = round(moments.uniform(1.2, 2.5) * HI.rate)
            amplifier.play(
                replace(HI, samples=HI.samples[:count], stamps=HI.stamps[:count], markers=()), speed=1, size=5
            )
            server.process.kill()
            uploads.result()
        path = tmp_path / "recordings" / f"{id}.xdf"
        sent, recording = len(calibration.stamps) + count, read(path)
        assert sent - HI.rate <= len(recording.stamps) <= sent
        assert max(len(stream["time_stamps"]) for stream in pyxdf.load_xdf(path)[0]) == len(recording.stamps)
        assert train([recording], "slda").performance.trials == 3
    assert stored
    assert all(load_model(path).name for path in (tmp_path / "models").glob("*.bcid"))
    with Server(tmp_path) as server:
        job = server.finished(server.call("POST", f"/v1/recordings/{id}/calibrations"))
        request = amplifier.request(model=job["model"])
        with server.events(server.call("POST", "/v1/sessions", request)["id"]) as events:
            amplifier.play(HI)
            assert events.text(2) == "HI"


@pytest.mark.skipif(sys.platform != "linux", reason="fills the disk by limiting another process's file size")
def test_a_full_disk_is_reported_while_calibration_and_decoding_go_on(tmp_path):
    amplifier = Amplifier.of(HI)
    with Server(tmp_path, environment={"PYTHONDONTWRITEBYTECODE": "1"}) as server:
        process = psutil.Process(server.process.pid)
        room = process.rlimit(psutil.RLIMIT_FSIZE)
        id = server.call("POST", "/v1/sessions", amplifier.request())["id"]
        with server.events(id) as events:
            process.rlimit(psutil.RLIMIT_FSIZE, (4000, room[1]))
            amplifier.play(spelling("YES"))
            assert "Decoding goes on" in events.next("warning", code="recording_failed")["message"]
            job = server.finished(
                server.call("POST", f"/v1/sessions/{id}/calibrations", {"decoder": "toeplitz-lda"})
            )
            assert "download it" in events.next("warning", code="model_unsaved")["message"]
            assert server.call("GET", f"/v1/models/{job['model']}")["saved"] is False
            amplifier.play(HI)
            assert events.text(2) == "HI"
            process.rlimit(psutil.RLIMIT_FSIZE, room)
            events.next("warning", code="recording_resumed")
        server.call("DELETE", f"/v1/sessions/{id}")
    assert len(read(tmp_path / "recordings" / f"{id}.xdf").stamps) == len(spelling("YES").stamps) + len(
        HI.stamps
    )


@pytest.mark.parametrize("end", ["cancelled", "failed"])
def test_a_cancelled_or_crashed_job_leaves_the_old_model_live(server, session, model_id, end):
    amplifier = Amplifier.of(HI)
    with session(amplifier.request(model=model_id)) as (id, events):
        amplifier.play(spelling("YES"))
        assert events.text(3) == "YES"
        job = server.call("POST", f"/v1/sessions/{id}/calibrations")
        (trainer,) = wait_until(psutil.Process(server.process.pid).children)
        trainer.suspend()
        amplifier.play(HI)
        assert events.text(2) == "HI"  # while the job runs
        server.call("DELETE", f"/v1/jobs/{job['id']}") if end == "cancelled" else trainer.kill()
        assert server.finished(job)["status"] == end
        assert server.call("GET", f"/v1/sessions/{id}")["model"] == model_id
        amplifier.play(HI)
        assert events.text(2) == "HI"
        wait_until(lambda: not trainer.is_running())


def test_a_client_that_does_not_read_holds_nobody_up(server, session, model_id):
    amplifier, recording = Amplifier.of(HI), spelling("ABCDEFGHIJKLMNOPQRSTUVWXYZ", repetitions=10)
    with (
        session(amplifier.request(model=model_id, record=False)) as (id, events),
        server.events(id, max_queue=1, close_timeout=0.1),
    ):
        amplifier.play(recording, speed=200, size=250, lead=600)
        assert events.text(26) == "ABCDEFGHIJKLMNOPQRSTUVWXYZ"


def test_a_client_far_behind_loses_evidence_but_no_selection():
    async def fall_behind():
        hub = Hub()
        client = hub.join({"type": "session"}, None)
        events = [{"type": "selection" if number % 100 == 0 else "evidence"} for number in range(20_000)]
        publisher = threading.Thread(target=lambda: [hub.publish(event) for event in events])
        publisher.start()
        publisher.join()
        hub.close()
        received = []
        while text := await client.get():
            received.append(json.loads(text))
        return received

    received = asyncio.run(fall_behind())
    assert [event["id"] for event in received if event["type"] == "selection"] == list(range(1, 201))
    assert len(received) < 2500
