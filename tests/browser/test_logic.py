"""The page's pure modules, run in the browser that they are written for."""

from collections import Counter
from itertools import pairwise

import pytest

from .tab import open_context

GRID = [list(row) for row in ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")]
LAYOUTS = {
    "6 by 6": GRID,
    "ragged": [list("ABCDE"), list("FG"), list("H")],
    "one row": [list("ABCD")],
    "one column": [["A"], ["B"], ["C"]],
    "two keys": [["YES", "NO"]],
}


@pytest.fixture(scope="module")
def run(chromium, demo):
    """Calls a JavaScript function with a module of `logic/`, and with further arguments."""
    with open_context(chromium, demo) as context:
        page = context.new_page()
        page.goto(f"{demo.url}/healthz")
        yield lambda module, function, *arguments: page.evaluate(
            f"async (rest) => ({function})(await import('/web/logic/{module}.js'), ...rest)", list(arguments)
        )


def flashes(run, rows, pattern, rounds):
    return run("patterns", "(m, ...rest) => m.flashSequence(...rest)", rows, pattern, rounds)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("pattern", ["rows", "checkerboard", "single"])
def test_flashes_never_repeat_a_symbol_and_tell_every_key_apart(run, pattern, layout):
    rows = LAYOUTS[layout]
    slots = flashes(run, rows, pattern, 40)
    assert not any(set(first) & set(second) for first, second in pairwise(slots))
    assert all(first or second for first, second in pairwise(slots))
    keys = [key for row in rows for key in row]
    times_lit = {key: tuple(index for index, slot in enumerate(slots) if key in slot) for key in keys}
    assert len(set(times_lit.values())) == len(keys)
    assert {len(times) for times in times_lit.values()} in ({40}, {80})


def test_rows_and_columns_are_whole_and_in_changing_order(run):
    slots = [tuple(slot) for slot in flashes(run, GRID, "rows", 10) if slot]
    assert Counter(slots) == dict.fromkeys([*map(tuple, GRID), *zip(*GRID, strict=True)], 10)
    assert len({tuple(slots[start : start + 12]) for start in range(0, 120, 12)}) > 5


def test_the_checkerboard_never_lights_neighbours_together(run):
    neighbours = [set(pair) for line in [*GRID, *zip(*GRID, strict=True)] for pair in pairwise(line)]
    assert not any(
        pair <= set(slot) for slot in flashes(run, GRID, "checkerboard", 20) for pair in neighbours
    )


@pytest.mark.parametrize(
    ("before", "keys", "after"),
    [
        ("I A", ["WORD1"], "I AM "),
        ("I A", ["WORD1", "DEL"], "I A"),
        ("I A", ["WORD1", "?"], "I AM? "),
        ("I A", ["WORD1", "?", "DEL", "DEL", "DEL"], "I "),
        ("I A", ["WORD2"], "I A"),
        ("I B", ["WORD1"], "I B"),
        ("I", ["_", "SPACE", "PAUSE"], "I  "),
        ("OH", ["YES"], "OH YES "),
        ("e\N{COMBINING ACUTE ACCENT}👍🏽", ["DEL"], "e\N{COMBINING ACUTE ACCENT}"),
        ("", ["DEL"], ""),
    ],
)
def test_what_keys_do_to_the_text(run, before, keys, after):
    typing = """(m, text, keys, offer) =>
        keys.reduce((draft, key) => m.press(draft, key, offer), m.draftOf(text)).text"""
    assert run("text", typing, before, keys, {"prefix": "A", "completions": {"WORD1": "AM"}}) == after


@pytest.mark.parametrize(
    ("rows", "choices", "confidence", "resumes"),
    [
        (GRID, ["A", "_"], 0.96, True),
        (GRID, ["A", None, "_"], 0.96, True),
        (GRID, ["A", "A", "_"], 0.96, True),
        (GRID, ["A", "_"], 0.9, False),
        (GRID, ["A", "B", "_"], 0.99, False),
        (GRID, ["A", None, None, "_"], 0.99, False),
        (GRID, ["A"] * 9, 0.99, False),
        ([["PAUSE", "YES", "NO"]], ["PAUSE"] * 9, 0.99, False),
        ([["PAUSE", "YES", "NO"]], ["YES", "NO"], 0.99, False),
        ([["PAUSE", "YES", "NO"]], ["YES", "NO", "YES"], 0.99, True),
        ([["PAUSE", "YES"]], ["YES", "PAUSE", "YES"], 0.99, True),
    ],
)
def test_only_the_right_keys_in_order_end_a_pause(run, rows, choices, confidence, resumes):
    ending = """(m, rows, choices, confidence) => null === choices.reduce(
        (pause, choice) => pause && m.pauseAfter(pause, {choice, confidence}, rows), m.PAUSED)"""
    assert run("pause", ending, rows, choices, confidence) is resumes


def test_the_clock_trusts_the_quickest_probe_and_starts_again_after_a_jump(run):
    mapping = """(m, probes) => {
        const clock = new m.ClockMap();
        probes.forEach((probe) => clock.add(...probe));
        return {ready: clock.ready, ...clock.best};
    }"""
    slow = [[sent, sent + 100.09, sent + 0.1] for sent in range(4)]
    probes = [*slow[:2], [2.5, 102.501, 2.502], *slow[2:]]
    assert run("clock", mapping, probes) == pytest.approx({"ready": True, "offset": 100, "error": 0.001})
    after_sleep = run("clock", mapping, [*probes, [5, 705.05, 5.1]])
    assert after_sleep == pytest.approx({"ready": False, "offset": 700, "error": 0.05})


@pytest.mark.parametrize("hertz", [30, 60, 144])
def test_dropped_frames_are_counted_at_any_refresh_rate(run, hertz):
    counting = """(m, gaps) => {
        const meter = new m.FrameMeter();
        gaps.forEach((gap) => meter.add(gap));
        return meter.dropped;
    }"""
    assert run("frames", counting, [frames * 1000 / hertz for frames in (1, 1.1, 0.9, 1, 3, 1, 2, 1)]) == 3
