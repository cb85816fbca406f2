from support.amplifier import Amplifier
from support.cluster import dask_scheduler, dask_worker
from support.service import Server
from support.simulated import spelling


def test_a_job_runs_on_the_scheduler_and_fails_clearly_without_it(tmp_path):
    amplifier = Amplifier.of(spelling("HI"))
    with (
        dask_scheduler(tmp_path) as (scheduler, address),
        dask_worker(address, "one", tmp_path),
        Server(tmp_path / "data", "--scheduler", address) as server,
    ):
        id = server.call("POST", "/v1/sessions", amplifier.request())["id"]
        amplifier.play(spelling("YES"))
        job = server.finished(server.call("POST", f"/v1/sessions/{id}/calibrations"))
        assert job["status"] == "done", job
        scheduler.kill()
        assert (
            "Cannot reach" in server.finished(server.call("POST", f"/v1/sessions/{id}/calibrations"))["error"]
        )
        with server.events(id) as events:
            amplifier.play(spelling("HI"))
            assert events.text(2) == "HI"
