"""Whole studies of simulated people, in local processes and on a real Dask cluster on 127.0.0.1."""

import csv
import shutil
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

from bcid.calibration.cluster import connect
from bcid.calibration.simulation import SimulatedPerson, simulate_cues, simulate_speller
from bcid.calibration.study.running import run_study
from bcid.cli import main
from bcid.decoders.errors import BcidError
from support.cluster import dask_scheduler, dask_worker, process
from support.service import wait_until
from support.simulated import save_fif

GRID = ("--decoders", "slda,lda,csp", "--folds", "3")
TABLES = ("results.csv", "summary.csv", "pairs.csv", "problems.csv")
N_FITS = 2 * 2 * 3 + 3  # two people spell, and one moves


def record_speller(path, seed):
    save_fif(simulate_speller("WAT", SimulatedPerson(100, seed, 1.5), repetitions=4), path)


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    record_speller(folder / "ann_raw.fif", 1)
    (folder / "bo").mkdir()
    record_speller(folder / "bo" / "good_raw.fif", 2)
    (folder / "bo" / "damaged.edf").write_bytes(b"not EEG")
    save_fif(simulate_cues(["left", "right"] * 9, SimulatedPerson(100)), folder / "cy_raw.fif")
    save_fif(simulate_cues(["left", "right"] * 6, SimulatedPerson(100)), folder / "short_raw.fif")
    return folder


@pytest.fixture(scope="module")
def local(people, tmp_path_factory):
    output = tmp_path_factory.mktemp("local")
    assert main(arguments(people, output, "--jobs", "2")) == 0
    return output


def arguments(people, output, *more):
    return ["compare", str(people), "-o", str(output), *GRID, *more]


def tables(output):
    return {name: (output / name).read_text(encoding="utf-8") for name in TABLES}


def rows(output, name):
    return list(csv.DictReader(tables(output)[name].splitlines()))


def saved(output):
    return list(output.glob("fits/*.json"))


def test_a_study_writes_its_tables_and_reports_problems(local):
    results = rows(local, "results.csv")
    assert len({(row["person"], row["decoder"], row["fold"]) for row in results}) == len(results) == N_FITS
    assert all(float(row["auc"]) > 0.7 for row in results if row["decoder"] != "lda")
    (pair,) = rows(local, "pairs.csv")
    assert (pair["first"], pair["second"], pair["people"], pair["wins"]) == ("slda", "lda", "2", "2")
    unreadable, *failed = rows(local, "problems.csv")
    assert "Cannot read damaged.edf" in unreadable["message"]
    assert [(row["person"], row["message"][:7]) for row in failed] == [("short_raw.fif", "Too few")] * 3
    assert (local / "comparison.png").read_bytes().startswith(b"\x89PNG")


def test_a_killed_study_leaves_no_process_and_resumes(people, local, tmp_path, capsys):
    with process("bcid.cli", *arguments(people, tmp_path, "--jobs", "1")) as study:
        wait_until(lambda: saved(tmp_path), 120)
        workers = psutil.Process(study.pid).children(recursive=True)
    finished = len(saved(tmp_path))
    assert workers
    assert finished < N_FITS
    wait_until(lambda: not any(map(is_alive, workers)))
    assert main(arguments(people, tmp_path, "--jobs", "1")) == 0
    assert f"of which {finished} from an earlier run" in capsys.readouterr().out
    assert tables(tmp_path) == tables(local)


def is_alive(worker):
    try:
        return worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_changed_recording_is_fitted_anew_even_if_a_process_dies(people, local, tmp_path):
    folder, output = shutil.copytree(people, tmp_path / "people"), shutil.copytree(local, tmp_path / "out")
    (folder / "ann_raw.fif").unlink()
    record_speller(folder / "ann_raw.fif", 3)
    others, killed = set(psutil.Process().children()), []

    def kill_the_worker(_):
        for child in set(psutil.Process().children()) - others:
            if not killed and "spawn_main" in " ".join(child.cmdline()):
                child.kill()
                killed.append(child)

    study = run_study(folder, output, ["slda", "lda"], folds=3, jobs=1, progress=kill_the_worker)
    assert killed
    assert (len(study.scores), study.resumed, study.unused) == (12, 6, N_FITS - 6)


def test_a_cluster_that_loses_a_worker_gives_the_local_results(people, local, tmp_path):
    output = tmp_path / "out"
    with ExitStack() as stack:
        scheduler, address = stack.enter_context(dask_scheduler(tmp_path))
        with pytest.raises(BcidError, match="has no workers"), connect(address, timeout=2):
            pass
        workers = {name: stack.enter_context(dask_worker(address, name, tmp_path)) for name in ("one", "two")}
        with connect(address, timeout=120) as client:
            client.wait_for_workers(2, 120)
            places = {info["name"]: place for place, info in client.scheduler_info()["workers"].items()}
            with ThreadPoolExecutor(1) as pool:
                status = pool.submit(main, arguments(people, output, "--scheduler", address))
                wait_until(lambda: saved(output) and client.processing()[places["one"]], 120)
                workers["one"].kill()
                assert len(saved(output)) < N_FITS
                assert status.result(120) == 0
        assert tables(output) == tables(local)

        with pytest.raises(BcidError, match="Lost the Dask scheduler"):
            run_study(people, tmp_path / "lost", scheduler=address, progress=lambda _: scheduler.kill())


def test_an_unreachable_scheduler_is_named():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(BcidError, match="Cannot reach"), connect(address, timeout=0.3):
            pass


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--decoders", "nonesuch"], "no decoder named"),
        (["--folds", "1"], "2 or more"),
        (["--jobs", "0"], "1 or more"),
        (["--classes", "=x"], "Cannot read the class"),
        (["--classes", "T1=left"], "No fit succeeded"),
        (["--scheduler", "tcp://127.0.0.1:1"], "bcid[cluster]"),
    ],
)
def test_bad_options_are_named(people, tmp_path, capsys, monkeypatch, options, cause):
    monkeypatch.setitem(sys.modules, "distributed", None)  # as if it were not installed
    assert main(arguments(people, tmp_path, *options)) == 1
    assert cause in capsys.readouterr().err


def test_a_folder_without_people_is_named(tmp_path, capsys):
    assert main(arguments(tmp_path, tmp_path / "out")) == 1
    assert "no recordings" in capsys.readouterr().err
