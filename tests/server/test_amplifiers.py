"""Outlets that misbehave as real amplifiers do, and the failures that their users have met."""

import time
from dataclasses import replace

import numpy as np
import pylsl
import pytest

from bcid.calibration.model import save_model
from bcid.calibration.selecting import with_channels
from bcid.calibration.simulation import GRID
from bcid.calibration.training import train
from bcid.decoders.markers import Marker
from support import simulated
from support.amplifier import Amplifier, marker_outlet
from support.service import wait_until
from support.simulated import HARMFUL, HARMLESS, during_trial, spelling

HI = spelling("HI")
NAMES, N = list(HI.channels), len(HI.stamps)
COUNTER = np.arange(N) % 256


def columns(*parts, recording=HI):
    return replace(recording, samples=np.column_stack(parts))


def junk(count):
    return np.random.default_rng(0).normal(0, 500, (N, count))


def openbci_gui():
    amplifier = Amplifier(None, HI.rate, count=10)
    samples = HI.samples + 40_000
    samples[:, 1] = -187_500
    return amplifier, simulated.stamped_on_arrival(columns(samples)), {}, {}


def muse_lsl():
    amplifier = Amplifier([*NAMES, "Right AUX"], HI.rate)
    amplifier.others = [
        Amplifier(["X", "Y", "Z"], 52, name=amplifier.name, type=kind).eeg for kind in ("ACC", "GYRO")
    ]
    dropping = simulated.losing(columns(HI.samples, junk(1)), during_trial(HI, 0), 12)
    return amplifier, dropping, {}, {"eeg_shift": time.time() - pylsl.local_clock()}


def unicorn():
    labels = {"labels": NAMES[:8]}
    amplifier = Amplifier(None, HI.rate, count=17, type="Data")
    return amplifier, columns(HI.samples[:, :8], junk(7), COUNTER, np.ones(N)), labels, {}


def emotiv():
    amplifier = Amplifier(
        ["Timestamp", "Counter", "Interpolate", *NAMES, "HardwareMarker", "Markers"], HI.rate / 2
    )
    return amplifier, columns(HI.stamps, COUNTER, np.zeros(N), HI.samples + 4200, np.zeros((N, 2))), {}, {}


def biosemi():
    common_mode = 20_000 + 300 * np.sin(2 * np.pi * 50 * HI.stamps)[:, None] / 10
    return (
        Amplifier(["Trig1", *NAMES], HI.rate),
        columns(COUNTER // 250 * 65_536, HI.samples + common_mode),
        {},
        {},
    )


def actichamp():
    labels = [*NAMES[:4], "AUX_1", *NAMES[4:], "Markers", "SampleCounter"]
    samples = columns(HI.samples[:, :4], junk(1), HI.samples[:, 4:], -np.ones(N), np.arange(N))
    return Amplifier(labels, HI.rate), samples, {}, {}


def ant_eego():
    return Amplifier.of(HI, format="double64"), columns(HI.samples * 1e-6), {}, {}


def shuffled_and_decorated():
    labels = [f"EEG {name.upper()}-REF" if k % 2 else f"{name.lower()}.." for k, name in enumerate(NAMES)]
    return Amplifier(labels[::-1], HI.rate, format="int32"), columns(HI.samples[:, ::-1].round()), {}, {}


def counter_in_channel_one():
    return (
        Amplifier(None, HI.rate, count=11),
        columns(COUNTER, HI.samples),
        {"labels": ["Counter", *NAMES]},
        {},
    )


def another_rate():
    recording = spelling("HI", rate=1000.0)
    return Amplifier.of(recording), simulated.drifting(recording, 1 / 1.000012), {}, {}


def fixed_delay():
    return Amplifier.of(HI), HI, {"latency": 0.152}, {"eeg_shift": 0.152}


def markers_early():
    return Amplifier.of(HI), HI, {}, {"lead": np.inf}


def markers_late():
    return Amplifier.of(HI), HI, {}, {"lead": -5}


def both_on_a_foreign_clock():
    return Amplifier.of(HI), HI, {}, {"eeg_shift": 1e6, "marker_shift": 1e6}


@pytest.fixture(scope="module")
def eight_channel_model(server, tmp_path_factory):
    model = train([with_channels(spelling("CALM5", seed=0, repetitions=10), NAMES[:8])], "toeplitz-lda")
    save_model(model, path := tmp_path_factory.mktemp("model") / "eight")
    return server.upload(path)


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (openbci_gui, "by position"),
        (muse_lsl, "not stamped by the LSL clock"),
        (unicorn, ""),
        (emotiv, "not the declared"),
        (biosemi, "Trig1"),
        (actichamp, "SampleCounter"),
        (ant_eego, "size of volts"),
        (shuffled_and_decorated, ""),
        (counter_in_channel_one, "Counter"),
        (another_rate, ""),
        (fixed_delay, ""),
        (markers_early, ""),
        (markers_late, ""),
        (both_on_a_foreign_clock, "not stamped by the LSL clock"),
    ],
)
def test_it_spells_and_says_what_it_assumed(server, session, model_id, eight_channel_model, source, said):
    amplifier, recording, eeg, manner = source()
    model = eight_channel_model if source is unicorn else model_id
    with session(amplifier.request(model=model, eeg=eeg, confidence=0.95)) as (id, events):
        amplifier.play(recording, **manner)
        assert events.text(2) == "HI"
        assert said in " ".join(server.call("GET", f"/v1/sessions/{id}")["notes"])


def test_a_counter_among_unlabelled_channels_is_left_out_of_calibration(server, session):
    amplifier = Amplifier(None, HI.rate, count=11)
    with session(amplifier.request()) as (id, events):
        amplifier.play(columns(COUNTER, HI.samples))
        job = server.finished(
            server.call("POST", f"/v1/sessions/{id}/calibrations", {"decoder": "toeplitz-lda"})
        )
        amplifier.play(columns(COUNTER, spelling("NO").samples, recording=spelling("NO")))
        assert events.text(2) == "NO"
    assert "Left out EEG1: counter." in server.call("GET", f"/v1/models/{job['model']}")["notes"]


@pytest.mark.parametrize(
    "damage",
    [
        "jitter",
        "drift and late bursts",
        "a lost packet among bursts",
        "a NaN",
        "five seconds lost",
        "all stamps jump back",
        "the EEG's stamps jump back",
    ],
)
def test_real_eeg_with_faults_never_gives_a_wrong_letter(server, session, grid_s8, tmp_path, damage):
    model, recording = grid_s8
    save_model(model, path := tmp_path / "model")
    recording = {**HARMLESS, **HARMFUL}[damage](recording)
    amplifier = Amplifier.of(recording)
    with session(amplifier.request(model=server.upload(path))) as (_, events):
        amplifier.play(recording, speed=40)
        outcomes = events.selections(5)
    for outcome, letter in zip(outcomes, "WATER", strict=True):
        assert outcome["choice"] == letter or (
            damage in HARMFUL and outcome["reason"].startswith("abandoned: ")
        )
    assert outcomes[0]["choice"] == "W"


def test_a_second_recording_may_start_the_clock_anew(session, model_id):
    amplifier = Amplifier.of(HI)
    with session(amplifier.request(model=model_id)) as (_, events):
        amplifier.play(spelling("YES"))
        assert events.text(3) == "YES"
        amplifier.play(HI, origin=pylsl.local_clock(), lead=np.inf)
        assert events.text(2) == "HI"


def test_a_stall_is_reported_and_abandons_the_selection(session, model_id):
    amplifier, half = Amplifier.of(HI), during_trial(HI, 0)
    markers = tuple(marker for marker in HI.markers if marker.time < HI.stamps[half])
    with session(amplifier.request(model=model_id)) as (_, events):
        amplifier.play(replace(HI, samples=HI.samples[:half], stamps=HI.stamps[:half], markers=markers))
        assert events.next("selection")["reason"] == "abandoned: the EEG stream stalled"
        assert [event["state"] for event in events.seen if event["type"] == "stream"][-1] == "stalled"
        amplifier.play(HI)
        assert events.text(2) == "HI"


def test_a_restarted_amplifier_is_checked_and_picked_up_with_the_calibration_intact(server, session):
    first = Amplifier.of(HI)
    with session(first.request()) as (id, events):
        first.play(spelling("YES"))
        server.wait_for_samples(id, len(spelling("YES").stamps))
        name, origin = first.name, first.origin
        del first
        events.next("stream", stream="eeg", state="lost")

        other_cap = Amplifier(["O1", "O2"], HI.rate, name=name)
        assert "came back changed" in events.next("warning", code="input")["message"]
        del other_cap

        faster = spelling("NO", rate=500.0)
        second = Amplifier(NAMES[::-1], faster.rate, name=name)
        wait_until(lambda: second.eeg.have_consumers() and second.markers.have_consumers())
        events.next("warning", code="rate")
        second.play(columns(faster.samples[:, ::-1], recording=faster), origin=origin)
        job = server.finished(
            server.call("POST", f"/v1/sessions/{id}/calibrations", {"decoder": "toeplitz-lda"})
        )
        assert server.call("GET", f"/v1/models/{job['model']}")["performance"]["trials"] == 5
        second.play(columns(faster.samples[:, ::-1], recording=faster))
        assert events.text(2) == "NO"


def test_streams_that_share_a_name_are_listed_and_none_is_taken(server):
    amplifier = Amplifier.of(HI)
    twin = marker_outlet(f"{amplifier.name}-markers")
    answer = server.http.post("/v1/sessions", json=amplifier.request())
    uids = [outlet.get_info().uid() for outlet in (amplifier.markers, twin)]
    assert answer.status_code == 409
    assert all(uid in answer.json()["detail"] for uid in uids)
    chosen = server.call("POST", "/v1/sessions", {**amplifier.request(), "markers": {"uid": uids[1]}})
    assert chosen["markers"]["uid"] == uids[1]
    server.call("DELETE", f"/v1/sessions/{chosen['id']}")


def test_a_name_with_quotes_and_bad_markers_cost_nothing(session, model_id):
    amplifier = Amplifier.of(HI, name='it\'s "mine" or 1=1 <b>')
    bad = (Marker(1.0, b"\xff\xfe"), Marker(1.1, "trial two words"), Marker(1.2, "somebody else's marker"))
    with session(amplifier.request(model=model_id)) as (_, events):
        amplifier.play(replace(HI, markers=bad + HI.markers))
        assert events.text(2) == "HI"
    assert events.warnings().count("marker") == 2


def test_openvibe_codes_are_translated_live(session, model_id):
    lines = [set(line) for line in (*GRID, *zip(*GRID, strict=True))]
    codes = {"trial": 32773, "end": 32774}
    markers = [
        Marker(at, codes.get(text.split()[0]) or 33025 + lines.index(set(text.split()[1:])))
        for at, text in HI.markers
    ]
    amplifier = Amplifier.of(HI)
    amplifier.markers = marker_outlet(f"{amplifier.name}-markers", "int32")
    with session(amplifier.request(model=model_id)) as (_, events):
        amplifier.play(replace(HI, markers=tuple(markers)))
        assert events.text(2) == "HI"
