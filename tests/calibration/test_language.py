import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.calibration.language import Keyboard, suggest
from bcid.decoders.errors import BcidError
from bcid.decoders.markers import parse_marker, prior_weights

LATIN = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
WORD_KEYS = ("W1", "W2", "W3")


def keyboard(letters=LATIN, suggestions=WORD_KEYS):
    return Keyboard((*letters, *"12.?_", "DEL", "PAUSE", *suggestions), "_", "DEL", suggestions)


def likeliest(found):
    return max(found.prior, key=found.prior.get)


@pytest.mark.parametrize(
    ("text", "key"), [("TH", "E"), ("A Q", "U"), ("A_Q", "U"), ("WOULD", "_"), ("NO.", "_")]
)
def test_the_likeliest_key_follows_the_language(text, key):
    assert likeliest(suggest(text, keyboard(suggestions=()))) == key


def test_the_prior_predicts_english_better_than_an_even_one():
    text, keys = "WE WALKED HOME ALONG THE RIVER BEFORE IT GOT DARK", keyboard(suggestions=())
    bits = [-math.log2(suggest(text[:k], keys).prior[text[k].replace(" ", "_")]) for k in range(len(text))]
    assert sum(bits) / len(bits) < 0.6 * math.log2(len(keys.symbols))


def test_an_offered_word_takes_its_weight_from_its_next_letter():
    offered, plain = suggest("SEE YOU TOMO", keyboard()), suggest("SEE YOU TOMO", keyboard(suggestions=()))
    assert (offered.prefix, offered.completions["W1"]) == ("TOMO", "TOMORROW")
    assert (likeliest(offered), likeliest(plain)) == ("W1", "R")


def test_a_finished_word_is_not_offered():
    assert "THE" not in suggest("THE", keyboard()).completions.values()


@given(st.text(max_size=80) | st.text(LATIN + "_ .1'", max_size=80), st.none() | st.floats(0, 1))
def test_every_key_stays_reachable_and_the_engine_takes_the_marker(text, confidence):
    keys = keyboard()
    found = suggest(text, keys, confidence=confidence, deleted="E")
    assert sum(found.prior.values()) == pytest.approx(1)
    assert min(found.prior.values()) > 0.04 / len(keys.symbols)
    assert prior_weights(parse_marker(found.marker).words) == pytest.approx(found.prior, rel=1e-3)


def test_backspace_grows_likelier_after_a_doubtful_letter():
    weights = [suggest("TH", keyboard(), confidence=c).prior["DEL"] for c in (0.999, 0.95, 0.8)]
    assert 2 * weights[0] < weights[1] < weights[2] / 2
    assert suggest("", keyboard(), confidence=0.5).prior["DEL"] < weights[0]


def test_a_deleted_letter_grows_less_likely():
    assert suggest("S", keyboard(), deleted="T").prior["T"] < suggest("S", keyboard()).prior["T"] / 2


def test_own_words_are_offered_and_shape_the_prior():
    words = {"Zbigniew": 1, "suction": 5}
    assert suggest("Z", keyboard(), words=words).completions["W1"] == "ZBIGNIEW"
    assert likeliest(suggest("Z", keyboard(suggestions=()), words=words)) == "B"
    assert suggest("", keyboard(), None, words=words).completions == {"W1": "SUCTION", "W2": "ZBIGNIEW"}
    assert suggest("TH", keyboard(), words={"The": 1}).completions["W2"] != "THE"


@pytest.mark.parametrize(
    ("language", "letters", "text", "word"),
    [
        ("en", LATIN, "DON", "DON'T"),
        ("en", LATIN + LATIN.lower(), "Tomo", "Tomorrow"),
        ("fr", LATIN, "DEJ", "DÉJÀ"),
        ("tr", "ABCÇDEFGĞHIİJKLMNOÖPRSŞTUÜVYZ", "İÇ", "İÇİN"),
        ("el", "αβγδεζηθικλμνξοπρστυφχψω", "χωρ", "χωρίς"),
    ],
)
def test_words_are_spelled_with_the_keys_at_hand(language, letters, text, word):
    assert suggest(text, keyboard(letters), language).completions["W1"] == word


def test_a_panel_of_commands_gets_an_even_prior():
    assert suggest("", Keyboard(("YES", "NO", "HELP")), None).prior == pytest.approx(
        dict.fromkeys(("YES", "NO", "HELP"), 1 / 3)
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: suggest("", keyboard(), "xx"), "no word list"),
        (lambda: suggest("", keyboard(), confidence=2), "confidence"),
        (lambda: suggest("", keyboard(), words={"two words": 1}), "one word"),
        (lambda: suggest("", keyboard(), words={"word": math.nan}), "above 0"),
        (lambda: Keyboard(("A",)), "2 to"),
        (lambda: Keyboard(("A", "A")), "once"),
        (lambda: Keyboard(("A", "B C")), "one word"),
        (lambda: Keyboard(("A", "B"), space="_"), "not in the layout"),
        (lambda: Keyboard(("A", "B"), space="B", backspace="B"), "two roles"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(BcidError, match=cause):
        call()
