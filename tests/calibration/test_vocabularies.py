import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bcid.calibration.vocabularies import OPENVIBE_GRID, Translator, translate
from bcid.decoders.errors import BcidError
from bcid.decoders.markers import Marker, parse_marker


def timed(texts):
    return [Marker(index / 10, text) for index, text in enumerate(texts)]


def texts_of(markers):
    return [marker.text for marker in markers]


def live(markers, **options):
    translator = Translator(**options)
    return [out for marker in markers for out in translator.push(marker)]


def openvibe(order, target=None, shown=False, tag_first=True):
    """One trial; `order` and `target` count rows 1-6 and columns 7-12."""
    markers = [Marker(0, "32777")] + [Marker(1, str(33024 + line)) for line in target or () if shown]
    markers.append(Marker(2, "32773"))
    for index, line in enumerate(order):
        codes = [33024 + line, 32779]
        if target and not shown:
            codes.insert(0 if tag_first else 1, 33285 if line in target else 33286)
        markers += [Marker(2 + index / 5, str(code)) for code in codes] + [Marker(2.1 + index / 5, "32780")]
    return [*markers, Marker(30, "32774")]


def bci2000(order, target=None, **_):
    """Every state in every block, as the connector sends them."""
    blocks = [(1, 0), (1, 0)] + [(2, code) for line in order for code in (line, line, 0)] + [(3, 0)]
    return [
        Marker(index / 16, f"{name} {value}")
        for index, (phase, code) in enumerate(blocks)
        for name, value in (
            ("PhaseInSequence", phase),
            ("StimulusCode", code),
            ("StimulusType", int(code in (target or ()))),
        )
    ]


@pytest.mark.parametrize("sender", [openvibe, bci2000])
@given(
    order=st.permutations(range(1, 13)),
    target=st.tuples(st.integers(1, 5), st.integers(7, 12)),
    shown=st.booleans(),
    tag_first=st.booleans(),
)
def test_a_known_target_is_found_and_changes_no_flash(sender, order, target, shown, tag_first):
    known = live(sender(order * 2, target, shown=shown, tag_first=tag_first))
    unknown = live(sender(order * 2))
    known, unknown = ([marker for marker in one if parse_marker(marker.text)] for one in (known, unknown))
    assert known[0].text == f"trial {OPENVIBE_GRID[target[0] - 1][target[1] - 7]}"
    assert (unknown[0].text, unknown[-1].text, len(unknown)) == ("trial", "end", 26)
    assert known[0].time == unknown[0].time
    assert known[1:] == unknown[1:]


def test_openvibe_names():
    names = ["TrialStart", "Label_01", "Label_0C", "TrialStop"]
    markers = timed(f"OVTK_StimulationId_{name}" for name in names)
    assert texts_of(live(markers)) == ["trial", "flash A B C D E F", "flash F L R X 4 0", "end"]


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        ("33286|33285", "NonTarget|Target"),
        ("32773|33286|33285|33286|32774", "NonTarget|Target|NonTarget"),
        ("769|768|770|OVTK_GDF_Left", "769|768|cue right|cue left"),
        ("Trial Started|p300,s,3,0,2|p300,s,3,0,0|Trial Ends", "trial 0|flash 2|flash 0|end"),
        ("Trial Started|p300,m,4,4,1,4|p300,m,4,4,2,3|Trial Ends", "trial 4|flash 1 4|flash 2 3|end"),
        ("Trial Started|p300,s,3,-1,2|Trial Started|p300,s,3,99,1", "trial|flash 2|end|trial|flash 1"),
        ("p300,s,3,1,2|p300,s,3,2,2", "trial 1|flash 2|end|trial 2|flash 2"),
        ("Trial Started|mi,2,1,2.00|mi,2,1,2.00|Trial Ends|Trial Started|switch,3,-1,2", "cue 1|cue 1|cue"),
        ("mi,2,0,2.00|mi,2,0,2.00", "cue 0|cue 0"),
        ("trial B|StimulusCode=8|StimulusCode=8|end", "trial B|flash B H N T Z 6|flash B H N T Z 6|end"),
    ],
)
def test_translations(sent, expected):
    assert texts_of(live(timed(sent.split("|")))) == expected.split("|")


def test_a_code_outside_the_grid_abandons_the_selection():
    assert live(timed(["StimulusCode 1", "StimulusCode 14"]))[-1].text.startswith("abandon")


def test_another_grid():
    markers = timed(["StimulusCode 2", "StimulusCode 3"])
    assert texts_of(translate(markers, [["yes", "no"], ["up", "down"]])) == [
        "trial",
        "flash up down",
        "flash yes up",
    ]
    with pytest.raises(BcidError, match="same length"):
        Translator([["a", "b"], ["c"]])


def test_flashes_are_not_held_for_long():
    markers = [Marker(float(code), f"StimulusCode {code}") for code in (1, 2, 3, 4)]
    assert len(live(markers[:3], patience=2.5)) == 0
    assert len(live(markers, patience=2.5)) == 5


FOREIGN = st.one_of(
    st.sampled_from(
        ["32773", "32774", "32777", "33285", "33286", "768", "769", "Trial Started", "Trial Ends"]
    ),
    st.sampled_from(["trial A", "end", "cue", "abandon why", "flash A", "note", "mi,2,1,2", "p300,s,4,1,2"]),
    st.integers(33025, 33038).map(str),
    st.builds(
        "{} {}".format,
        st.sampled_from(["StimulusCode", "StimulusType", "PhaseInSequence"]),
        st.integers(0, 13),
    ),
)


@settings(max_examples=300)
@given(st.lists(st.tuples(st.sampled_from([0, 0.125, 2]), FOREIGN), max_size=30))
def test_any_mixture_comes_out_in_order_and_valid(steps):
    markers, now = [], 0.0
    for step, text in steps:
        now += step
        markers.append(Marker(now, text))
    out = translate(markers)
    assert [marker.time for marker in out] == sorted(marker.time for marker in out)
    assert all(marker in markers or parse_marker(marker.text) for marker in out)
    assert [marker for marker in out if marker.text == "note"] == [
        one for one in markers if one.text == "note"
    ]


@pytest.mark.parametrize("sender", [openvibe, bci2000])
def test_translating_again_changes_nothing(sender):
    once = translate(sender(list(range(1, 13)), (2, 9), shown=True) * 2)
    assert translate(once) == once


@given(st.lists(st.text(st.characters(exclude_characters="0123456789_")) | st.just("trial A")))
def test_other_text_passes_at_once(texts):
    translator = Translator()
    assert all(translator.push(marker) == [marker] for marker in timed(texts))


WORD = st.text(st.characters(exclude_categories=["Z", "C"]), min_size=1, max_size=8)


@given(st.lists(WORD, min_size=1, max_size=12), st.sampled_from([" ", "  ", "\t"]))
def test_the_parser_gives_back_the_symbols_of_a_flash(words, gap):
    assert parse_marker(gap.join(["flash", *words]) + "\n") == ("flash", tuple(dict.fromkeys(words)))


@settings(max_examples=200)
@given(st.sampled_from(["", "trial ", "idle ", "flash ", "end ", "cue ", "abandon ", "Target "]), st.text())
def test_the_parser_refuses_or_is_stable(keyword, rest):
    try:
        parsed = parse_marker(keyword + rest)
    except BcidError as error:
        assert (keyword + rest).split()[0] in str(error)  # noqa: PT017
    else:
        assert parsed is None or parse_marker(" ".join([parsed.kind, *parsed.words])) == parsed
        assert parsed or not keyword
