import contextlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import interpolate, signal

from bcid.calibration.epochs import cut_flashes
from bcid.decoders.epoching import Band
from bcid.decoders.errors import BcidError
from bcid.decoders.form import Detector, Pairs
from bcid.decoders.markers import Marker
from bcid.decoders.online.control import ControlSettings
from bcid.decoders.online.engine import Engine
from bcid.decoders.online.filters import CausalFilter
from bcid.decoders.online.ring import Ring
from bcid.decoders.online.selection import Stopping
from support import simulated
from support.simulated import imagining, selections, spelling, text_of


def stream(model, recording, cuts=(), lead=np.inf, **options):
    """Events when the markers come `lead` seconds before their EEG."""
    engine, events = Engine(model.pipeline, recording.rate, **options), []
    markers = list(reversed(recording.markers))
    for samples, stamps in zip(
        np.split(recording.samples, cuts), np.split(recording.stamps, cuts), strict=True
    ):
        while markers and len(stamps) and markers[-1].time < stamps[-1] + lead:
            events += engine.push_marker(*markers.pop())
        events += engine.push_samples(samples, stamps)
    for marker in reversed(markers):
        events += engine.push_marker(*marker)
    return events + engine.finish()


def of_type(events, kind):
    return [event for event in events if event.type == kind]


def scores(events):
    return np.array([score for event in of_type(events, "selection") for score in event.scores], dtype=float)


@settings(max_examples=25)
@given(
    st.lists(st.integers(0, 6000), max_size=80).map(sorted),
    st.sampled_from([np.inf, 2.0, 0.0, -3.0]),
    st.sampled_from([*simulated.HARMLESS.values(), simulated.HARMFUL["five seconds lost"]]),
    st.sampled_from([None, 0.95]),
)
def test_chunking_and_the_arrival_of_markers_change_nothing(speller_model, cuts, lead, damage, confidence):
    recording, stopping = damage(spelling("HI")), Stopping(confidence)
    whole = stream(speller_model, recording, stopping=stopping)
    pieces = stream(speller_model, recording, cuts, lead, stopping=stopping)
    outcomes = [[(s.choice, s.flashes, s.reason) for s in of_type(e, "selection")] for e in (whole, pieces)]
    assert outcomes[0] == outcomes[1]
    np.testing.assert_allclose(scores(pieces), scores(whole), atol=1e-6)


@given(st.integers(1, 12), st.integers(2, 12), st.integers(1, 12), st.integers(1, 3), st.integers(0, 99))
def test_factored_scores_equal_the_dense_product(n_channels, n_times, rank, n_outputs, seed):
    random = np.random.default_rng(seed)
    scales = 10 ** random.uniform(-3, 3, (n_channels, 1))
    dense = random.normal(size=(n_channels, rank)) @ random.normal(size=(n_outputs, rank, n_times)) / scales
    epochs, bias = random.normal(size=(5, n_channels, n_times)) * scales, random.normal(size=n_outputs)
    detector = Detector(bias, (Pairs.from_dense(dense),))
    assert detector.rank == min(rank, n_channels, n_times * n_outputs)
    np.testing.assert_allclose(
        detector.score(epochs), np.einsum("nct,oct->no", epochs, dense) + bias, atol=1e-8
    )


def test_scores_equal_those_of_an_independent_dense_pipeline(speller_model):
    recording, pipeline = spelling("HI"), speller_model.pipeline
    samples = recording.samples - recording.samples[0]
    filtered = signal.sosfilt(pipeline.epoching.bands[0].sections(recording.rate), samples, axis=0)
    times = np.array([t for t, text in recording.markers if text.startswith("flash")])[:, None]
    epochs = interpolate.CubicSpline(recording.stamps, filtered)(times + pipeline.epoching.times)
    dense = np.einsum("ntc,ct->n", epochs, pipeline.detector.pairs[0].dense()[0]) + pipeline.detector.bias
    assert np.abs(scores(stream(speller_model, recording)) - dense).max() < 0.005 * dense.std()


def test_calibration_epochs_score_as_live_ones(speller_model):
    recording = simulated.late_bursts(spelling("HI"))
    epochs = cut_flashes([recording], speller_model.pipeline.epoching).epochs
    expected = speller_model.pipeline.detector.score(epochs)[:, 0]
    np.testing.assert_allclose(scores(stream(speller_model, recording)), expected, atol=1e-3)


def test_a_filter_starts_without_a_jump():
    assert np.abs(CausalFilter(Band(0.5, 15), 256)(np.full((2, 500), 187_500.0))).max() < 1e-3


@given(st.lists(st.integers(1, 10), min_size=1, max_size=30))
def test_the_ring_keeps_the_last_rows(sizes):
    ring = Ring(10)
    for size in sizes:
        ring.append(np.arange(ring.count, ring.count + size))
    oldest = max(0, ring.count - 10)
    assert ring.since(oldest).tolist() == list(range(oldest, sum(sizes)))


def test_a_known_target_has_no_influence(speller_model):
    recording = spelling("HI")
    for label in ("trial", "trial Z", "idle"):
        markers = tuple(
            Marker(t, label if text.startswith("trial") else text) for t, text in recording.markers
        )
        assert stream(speller_model, replace(recording, markers=markers)) == stream(speller_model, recording)


def test_later_eeg_has_no_influence(speller_model):
    recording = spelling("HI")
    changed = simulated.with_values(
        recording, slice(simulated.during_trial(recording, 1, 0), None), slice(None), 5
    )
    assert selections(speller_model, changed)[0] == selections(speller_model, recording)[0]


def test_evidence_follows_each_flash_and_a_trial_implies_end(speller_model):
    recording = spelling("HI")
    events = stream(
        speller_model, replace(recording, markers=tuple(m for m in recording.markers if m.text != "end"))
    )
    assert [event.type for event in events] == (["evidence"] * 72 + ["selection"]) * 2
    assert [event.choice for event in of_type(events, "selection")] == ["H", "I"]


@pytest.mark.parametrize("rate", [128.0, 1000.0])
def test_a_model_works_at_another_rate(speller_model, rate):
    assert text_of(speller_model, spelling("HI", rate=rate)) == "HI"


def test_a_rate_too_low_for_the_model_is_refused(cue_model):
    with pytest.raises(BcidError, match="Nyquist"):
        Engine(cue_model.pipeline, 40)


def test_it_stops_early_and_types_nothing_when_idle(speller_model):
    outcomes = selections(speller_model, spelling("OK   ", repetitions=10), confidence=0.95)
    assert [outcome.choice for outcome in outcomes] == ["O", "K", None, None, None]
    assert all(outcome.flashes == len(outcome.scores) < 60 for outcome in outcomes[:2])
    assert [outcome.flashes for outcome in selections(speller_model, spelling("HI"), max_flashes=24)] == [
        24,
        24,
    ]


def test_a_prior_speeds_a_likely_symbol_and_bars_none(speller_model):
    recording = spelling("H", repetitions=10)

    def outcome(prior):
        markers = (recording.markers[0], Marker(recording.markers[0].time, prior), *recording.markers[1:])
        return selections(speller_model, replace(recording, markers=markers), confidence=0.9999)[0]

    helped, hindered = outcome("prior H 1"), outcome("prior Q 1 H 1e-9")
    assert helped.choice == hindered.choice == "H"
    assert helped.flashes < hindered.flashes


def test_abandon_drops_only_the_open_selection(speller_model):
    recording = spelling("HI")
    abandon = Marker(recording.markers[30].time, "abandon the tab was hidden")
    first, second = selections(speller_model, replace(recording, markers=(*recording.markers, abandon)))
    assert (first.choice, first.reason, second.choice) == (None, "abandoned: the tab was hidden", "I")


def test_flashes_without_a_trial_are_reported(speller_model):
    recording = spelling("HI")
    events = stream(speller_model, replace(recording, markers=recording.markers[1:]))
    assert [event.code for event in of_type(events, "warning")] == ["no_trial"]


MARKERS = st.sampled_from(
    ["trial", "trial A", "idle", "flash A", "flash B C", "end", "abandon", "prior A 2", "cue", "Target"]
)


@given(st.lists(st.tuples(st.floats(-5, 40), MARKERS | st.text(max_size=8)), max_size=40), st.booleans())
def test_any_markers_give_one_selection_for_each_trial(speller_model, markers, markers_first):
    recording = spelling("HI")
    engine, events, trials = Engine(speller_model.pipeline, recording.rate), [], 0
    events += [] if markers_first else engine.push_samples(recording.samples, recording.stamps)
    for time, text in markers:
        with contextlib.suppress(BcidError):
            events += engine.push_marker(time, text)
            trials += text.split()[:1] in (["trial"], ["idle"])
    events += engine.push_samples(recording.samples, recording.stamps) if markers_first else []
    outcomes = of_type(events + engine.finish(), "selection")
    assert len(outcomes) == trials
    assert all(0 <= outcome.confidence <= 1 and (outcome.choice or outcome.reason) for outcome in outcomes)


def test_cues_are_decoded_one_by_one(cue_model):
    outcomes = selections(cue_model, imagining("left right right left"))
    assert [outcome.choice for outcome in outcomes] == ["left", "right", "right", "left"]
    assert all(sum(outcome.probabilities.values()) == pytest.approx(1) for outcome in outcomes)


def test_continuous_control_keeps_its_rate_and_commands_after_the_dwell(cue_model):
    recording, control = imagining("left left right right"), ControlSettings()
    events = stream(cue_model, recording, control=control)
    pieces = stream(cue_model, recording, list(range(7, 5000, 7)), control=control)
    outputs = of_type(events, "control")
    np.testing.assert_allclose(np.diff([output.time for output in outputs]), 1 / 16)
    assert outputs[-1].time > recording.stamps[-1] - 0.1
    np.testing.assert_allclose(
        *([e.probabilities["left"] for e in of_type(run, "control")] for run in (events, pieces))
    )
    commands = of_type(events, "command")
    assert {(command.choice, command.time < 14) for command in commands} == {("left", True), ("right", False)}
    for command in commands:
        dwell = [
            o.probabilities[command.choice] for o in outputs if command.time - 0.5 <= o.time <= command.time
        ]
        assert min(dwell) >= 0.8


def test_recentring_follows_a_drift_in_band_power(cue_model):
    recording = imagining("left right " * 25, seed=3)
    shifted = replace(cue_model.pipeline.detector, bias=cue_model.pipeline.detector.bias + 8)
    drifted = replace(cue_model, pipeline=replace(cue_model.pipeline, detector=shifted))

    def late_accuracy(**options):
        choices = [outcome.choice for outcome in selections(drifted, recording, **options)]
        return np.mean(np.array(choices[-20:]) == ["left", "right"] * 10)

    assert late_accuracy() < 0.7
    assert late_accuracy(recentre=60) > 0.9


def test_a_speller_model_has_no_continuous_control(speller_model):
    with pytest.raises(BcidError, match="movement model"):
        Engine(speller_model.pipeline, 250, control=ControlSettings())
