"""Except where `data` is used, the EEG is simulated."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from bcid.calibration.readers import read
from bcid.calibration.report import render_report
from bcid.calibration.report.components import rhythms, waves
from bcid.calibration.report.scalp import Scalp, flat_positions
from bcid.calibration.report.verdict import verdict
from bcid.calibration.simulation import SimulatedPerson, simulate_cues, simulate_speller
from bcid.calibration.training import train
from bcid.decoders.base import Curve, Tuning
from bcid.decoders.form import Detector, Pairs, Powers


class Page(HTMLParser):
    def __init__(self, model):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), [], []
        self.feed(render_report(model))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def speller():
    return train([simulate_speller("WATER", repetitions=5)])


@pytest.fixture(scope="module")
def movement():
    return train([simulate_cues(["left", "right", "feet"] * 8)], "csp")


def with_terms(model, pairs=(), powers=()):
    detector = Detector(model.pipeline.detector.bias, pairs, powers)
    baseline = replace(model.pipeline.baseline, scales=np.ones(detector.rank))
    return replace(model, pipeline=replace(model.pipeline, detector=detector, baseline=baseline))


def test_a_speller_report_has_its_parts_and_fetches_nothing(speller):
    page = Page(speller)
    assert {
        "Ready to spell",
        f"{speller.performance.letters_per_minute:.1f}",
        "Accuracy by repetitions",
        "Target and non-target responses",
        "Spatial filter",
        "Spatial pattern",
        "Temporal pattern",
        "Singular values",
        "Chosen electrodes",
        "Cross-validation",
    } <= set(page.texts)
    assert "image" in page.tags
    assert not page.tags & {"script", "link", "iframe"}
    assert all(value.startswith("data:") for name, value in page.attributes if name in ("src", "href"))


def test_noise_is_called_no_better_than_chance():
    model = train([simulate_speller("WATER", SimulatedPerson(strength=0), repetitions=5)], "slda")
    assert "No better than chance" in verdict(model)


def test_a_model_that_seldom_types_is_called_weak(speller):
    assert "but weak" in verdict(replace(speller, performance=replace(speller.performance, typed=0.3)))


def test_components_add_up_to_the_model(speller):
    found = waves(speller)
    dense = speller.pipeline.detector.pairs[0].dense()[0]
    rebuilt = sum(np.outer(wave.filter, wave.temporal[0]) for wave in found)
    np.testing.assert_allclose(rebuilt, dense, atol=1e-5 * np.abs(dense).max())
    products = [[one.filter @ other.pattern for other in found] for one in found]
    np.testing.assert_allclose(products, np.eye(len(found)), atol=1e-6)


def test_patterns_lie_where_the_simulated_rhythms_do(movement):
    strongest = {}
    for rhythm in rhythms(movement):
        strongest.setdefault(
            movement.channels[rhythm.pattern.argmax()], movement.pipeline.classes[rhythm.favours]
        )
    # Imagining a hand damps the rhythm on the other side.
    assert strongest["C4"] != "left"
    assert strongest["C3"] != "right"


def test_a_frequency_response_is_that_of_the_fir_filter(movement):
    epoching, n_channels = movement.pipeline.epoching, len(movement.channels)
    delay = round(epoching.rate / 40)
    taps = np.eye(delay + 1)[[0, -1]]
    # x(t) + x(t − delay), as one part and as two
    one = Powers(0, np.eye(n_channels)[:1], taps.sum(axis=0)[None, None], np.eye(3)[:, :1], log=True)
    two = replace(one, spatial=np.eye(n_channels)[[0, 0]], fir=taps[None])
    pairs = Pairs.from_dense(np.random.default_rng(0).normal(size=(3, n_channels, epoching.n_times)))
    model = with_terms(movement, (pairs,), (one, two))
    assert len(rhythms(model)) == 2
    for rhythm in rhythms(model):
        spectrum = rhythm.spectrum
        expected = spectrum.band_pass * np.abs(np.cos(np.pi * spectrum.frequencies * delay / epoching.rate))
        np.testing.assert_allclose(spectrum.learned, expected / expected.max(), atol=1e-6)
    assert {"Frequency response", "Mean responses", "Band-power weights", "feet"} <= set(Page(model).texts)


def test_a_model_without_weights_still_has_a_report(speller):
    silent = Pairs.from_dense(np.zeros(speller.responses.shape[1:]))
    texts = Page(with_terms(speller, (silent,))).texts
    assert "Chosen electrodes" in texts
    assert "Spatial filter" not in texts


def test_names_stay_text(movement):
    hostile = '"><img src=x onerror=alert(1)>$\\nosuch{$電極'
    pipeline = replace(
        movement.pipeline,
        channels=(hostile, *movement.channels[1:]),
        classes=tuple(f"{hostile}{number}" for number in range(3)),
    )
    curve = Curve(hostile, hostile, (0.0, 1.0, np.inf), (0.5, 0.6, 0.7), 1.0)
    tuning = Tuning({hostile: hostile}, (curve,))
    page = Page(replace(movement, pipeline=pipeline, name=hostile, notes=(hostile,), tuning=tuning))
    assert hostile in page.texts
    assert "onerror" not in dict(page.attributes)


@pytest.mark.parametrize("channels", [["Pz"], [f"EEG{number}" for number in range(256)]], ids=["1", "256"])
def test_bars_stand_in_for_maps(channels):
    person = SimulatedPerson(100, channels=channels)
    page = Page(train([simulate_cues(["left", "right"] * 5, person)], "csp"))
    assert "Spatial pattern" in page.texts
    assert ("class", "bars") in page.attributes
    assert "image" not in page.tags


def test_the_head_is_seen_from_above():
    places = flat_positions(["Cz", "T7", "T8", "Fpz", "Oz", "mystery"])
    np.testing.assert_allclose(places[:5], [(0, 0), (-0.8, 0), (0.8, 0), (0, 0.8), (0, -0.8)], atol=0.08)
    assert np.isnan(places[5]).all()


def test_electrodes_in_a_line_or_at_one_place_make_a_map():
    assert "Largest at Pz" in Scalp(["Fz", "Cz", "Pz", "Oz", "T7", "T3"]).draw(
        np.array([0, 1, -3, 1, 0, 2.0])
    )


def test_reports_can_be_drawn_in_threads(movement):
    with ThreadPoolExecutor(2) as pool:
        pages = list(pool.map(render_report, [movement] * 2))
    assert pages[0].count("<img") == pages[1].count("<img") > 0


def test_a_real_oddball_recording_has_no_letters_a_minute(data):
    texts = Page(train([read(data / "p300" / "oddball-S1_raw.fif")], "slda")).texts
    assert "Target and non-target responses" in texts
    assert not any("letters a minute" in text for text in texts)
