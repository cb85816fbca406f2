"""What the person is likely to select next: word completions, and a prior weight for every key."""

import math
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

from ..decoders.errors import BcidError
from ..decoders.markers import MAX_SYMBOL_LENGTH, MAX_SYMBOLS
from .lexicon import END, Alphabet, Lexicon, general_lexicon, is_in_words

_EVEN = 0.05  # of the prior is spread over all keys, so that each stays reachable
_UNLISTED = 0.03  # the share of words in no list
_OWN_EACH, _OWN_MOST = 0.005, 0.3  # the share of words from the user's list grows with its length
_UPTAKE = 0.9  # how often a person takes the word they want when it is offered
_PUNCTUATION = 0.15  # of words end in a mark, and not in a space
_BACKSPACE, _BACKSPACE_MOST = 0.02, 0.6
_COMMAND, _COMMANDS_MOST = 0.01, 0.1
_RETYPED = 0.3  # a symbol that was just deleted keeps this much of its weight


@dataclass(frozen=True)
class Keyboard:
    """A layout's symbols and their roles. Any other symbol is text if one character, else a command."""

    symbols: tuple[str, ...]
    space: str | None = None
    backspace: str | None = None
    suggestions: tuple[str, ...] = ()  # the keys that offer words, best first

    def __post_init__(self) -> None:
        if not 2 <= len(self.symbols) <= MAX_SYMBOLS:
            raise BcidError(f"A layout needs 2 to {MAX_SYMBOLS} keys, and this has {len(self.symbols)}.")
        for symbol, count in Counter(self.symbols).items():
            if symbol.split() != [symbol] or len(symbol) > MAX_SYMBOL_LENGTH or count > 1:
                raise BcidError(
                    f"The key {symbol[:MAX_SYMBOL_LENGTH]!r} is not valid. Give each key once, as one word "
                    f"of at most {MAX_SYMBOL_LENGTH} characters."
                )
        for symbol, count in Counter(self._special).items():
            if symbol not in self.symbols or count > 1:
                raise BcidError(
                    f"The key {symbol!r} is not in the layout, or has two roles. Space, backspace and the "
                    "suggestions must be different keys of the layout."
                )

    @property
    def _special(self) -> list[str]:
        return [key for key in (self.space, self.backspace, *self.suggestions) if key is not None]

    @property
    def characters(self) -> list[str]:
        special = set(self._special)
        return [key for key in self.symbols if len(key) == 1 and key not in special]

    @property
    def commands(self) -> list[str]:
        special = set(self._special)
        return [key for key in self.symbols if len(key) > 1 and key not in special]


@dataclass(frozen=True)
class Suggestions:
    """Selecting a key of `completions` replaces `prefix`, the end of the text, by its word and a space."""

    prefix: str
    completions: dict[str, str]  # suggestion key -> word; a key with nothing to offer is left out
    prior: dict[str, float]  # for every key; above zero, and summing to 1

    @property
    def marker(self) -> str:
        """The marker that hands the prior to the engine, to be sent right after `trial`."""
        return " ".join(["prior", *(f"{key} {weight:.4g}" for key, weight in self.prior.items())])


def suggest(
    text: str,
    keyboard: Keyboard,
    language: str | None = "en",
    *,
    words: Mapping[str, float] | None = None,
    confidence: float | None = None,
    deleted: str | None = None,
) -> Suggestions:
    """Completions and the prior for the selection that follows `text`.

    Parameters
    ----------
    language : one of `language_codes()`, or `None` for the user's words alone
    words : the user's own words, with their counts
    confidence : of the last selection, if it typed something
    deleted : the symbol whose text the last selection deleted
    """
    if confidence is not None and not 0 <= confidence <= 1:
        raise BcidError(f"The confidence is {confidence}; give a number from 0 to 1.")
    text = text.replace(keyboard.space, " ") if keyboard.space and len(keyboard.space) == 1 else text
    prefix = "".join(takewhile(is_in_words, reversed(text[-MAX_SYMBOL_LENGTH:])))[::-1]
    letters = [key for key in keyboard.characters if is_in_words(key)]
    alphabet = Alphabet(language, frozenset(Alphabet(language).fold("".join(letters))))
    vocabulary = _Vocabulary(alphabet, words or {})
    begun = alphabet.spell(unicodedata.normalize("NFC", prefix))
    offers = dict(
        zip(keyboard.suggestions, vocabulary.offers(begun, len(keyboard.suggestions)), strict=False)
    )

    def weight_of(ending: str) -> float:
        offered = sum(s for word, s in offers.values() if alphabet.spell(word).startswith(begun + ending))
        return max(vocabulary.share(begun + ending) - _UPTAKE * offered, 0.0)

    weights = {key: _UPTAKE * share for key, (_, share) in offers.items()}
    cases = Counter(map(alphabet.fold, letters))
    weights |= {key: weight_of(alphabet.fold(key)) / cases[alphabet.fold(key)] for key in letters}
    weights |= _between_words(text, keyboard, weight_of(END) if begun else None, sum(weights.values()))
    if deleted in weights and deleted not in offers:
        weights[deleted] *= _RETYPED
    fixed = dict.fromkeys(keyboard.commands, min(_COMMAND, _COMMANDS_MOST / (len(keyboard.commands) or 1)))
    if keyboard.backspace and text:
        # Twice the stated doubt: a correction that is hard to select costs more than a slower letter.
        doubt = 0.0 if confidence is None else 2 * (1 - confidence)
        fixed[keyboard.backspace] = min(_BACKSPACE + doubt, _BACKSPACE_MOST)
    completions = {key: _in_case(word, prefix, letters, language) for key, (word, _) in offers.items()}
    return Suggestions(prefix, completions, _blend(keyboard, weights, fixed))


class _Vocabulary:
    """A language's words, the user's own, and words that are in neither list."""

    def __init__(self, alphabet: Alphabet, words: Mapping[str, float]) -> None:
        own, general = _own_lexicon(tuple(words.items()), alphabet), general_lexicon(alphabet)
        own_share = min(_OWN_EACH * len(own), _OWN_MOST) if general else 1.0
        self._alphabet, self._spelling = alphabet, general or own
        self._lexicons = ((own, own_share), (general, 1 - own_share))

    def share(self, prefix: str) -> float:
        listed = sum(weight * lexicon.share(prefix) for lexicon, weight in self._lexicons)
        return listed + _UNLISTED * self._spelling.plausibility(prefix)

    def offers(self, prefix: str, count: int) -> list[tuple[str, float]]:
        """The likeliest words that save a selection, with their shares."""
        written: dict[str, str] = {}
        shares: dict[str, float] = {}
        for lexicon, weight in self._lexicons:
            for word, share in lexicon.commonest(prefix, 2 * count + 2):
                if self._alphabet.spell(word) != prefix:
                    word = written.setdefault(self._alphabet.fold(word), word)
                    shares[word] = shares.get(word, 0.0) + weight * share
        return sorted(shares.items(), key=lambda offer: -offer[1])[:count]


@lru_cache(maxsize=8)  # a client sends the same list before every selection
def _own_lexicon(words: tuple[tuple[str, float], ...], alphabet: Alphabet) -> Lexicon:
    if not all(word.split() == [word] and 0 < count < math.inf for word, count in words):
        raise BcidError("Each of the user's words must be one word without spaces, with a count above 0.")
    largest = max((count for _, count in words), default=1.0)
    return Lexicon(((unicodedata.normalize("NFC", word), count / largest) for word, count in words), alphabet)


def _between_words(text: str, keyboard: Keyboard, ending: float | None, letters: float) -> dict[str, float]:
    """Weights for space, marks and digits, given those of ending the word here and of going on."""
    digits = [key for key in keyboard.characters if key.isdigit()]
    marks = [key for key in keyboard.characters if not (key.isdigit() or is_in_words(key))]
    letters = letters or 1.0
    if ending is not None:
        space, mark, digit = (1 - _PUNCTUATION) * ending, _PUNCTUATION * ending, 0.0
    elif text[-1:].isdigit():
        space, mark, digit = 4 * letters, letters, 4 * letters
    elif text[-1:].strip():
        space, mark, digit = 3 * letters, 0.1 * letters, 0.1 * letters
    else:  # a completion brings its space, so a mark may follow one
        space, mark, digit = 0.0, (0.06 if text else 0.01) * letters, 0.02 * letters
    weights = {key: mark / len(marks) for key in marks} | {key: digit / len(digits) for key in digits}
    return weights | ({keyboard.space: space} if keyboard.space else {})


def _blend(keyboard: Keyboard, weights: Mapping[str, float], fixed: Mapping[str, float]) -> dict[str, float]:
    """The `fixed` shares, the rest in proportion to `weights`, and a little for every key."""
    total, rest = sum(weights.values()), 1 - sum(fixed.values())
    shares = {key: rest * (weight / total) for key, weight in weights.items() if total} | dict(fixed)
    even = (1 - (1 - _EVEN) * sum(shares.values())) / len(keyboard.symbols)
    return {key: (1 - _EVEN) * shares.get(key, 0.0) + even for key in keyboard.symbols}


def _in_case(word: str, prefix: str, letters: list[str], language: str | None) -> str:
    """In capitals if the layout has nothing else; otherwise with the capital that the person typed."""
    capitals = (word.replace("i", "İ") if language == "tr" else word).upper()
    if "".join(letters).replace("ß", "").isupper():
        return capitals
    return capitals[0] + word[1:] if prefix[:1].isupper() else word
