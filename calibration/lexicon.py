"""Words and their frequencies, looked up by the keys that spell their beginning."""

import heapq
import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from threading import Lock

from ..decoders.errors import BcidError

END = " "  # stands for the end of a word
APOSTROPHES = "'’"
_LAST_CHARACTER = "\U0010ffff"
# Their lists hold pieces of words, and their scripts do not fit on a speller.
_WITHOUT_SPACES = {"ja", "ko", "zh"}
_loading = Lock()


@dataclass(frozen=True)
class Alphabet:
    """The characters that a layout can type, folded as the word lists are."""

    language: str | None
    characters: frozenset[str] = frozenset()

    def fold(self, text: str) -> str:
        if self.language == "tr":
            text = text.replace("İ", "i").replace("I", "ı")
        return text.casefold().replace("’", "'")

    def spell(self, word: str) -> str:
        """The word as the layout can type it: without the accents and apostrophe that it has no key for."""
        folded = self.fold(word)
        return folded if self.characters.issuperset(folded) else "".join(map(self._nearest, folded))

    def _nearest(self, character: str) -> str:
        if character in self.characters:
            return character
        base = "" if character in APOSTROPHES else unicodedata.normalize("NFD", character)[0]
        return base if base in self.characters or not base else character


class Lexicon:
    """Weighted words. A `prefix` is spelled by the alphabet, and ends in `END` to mean a whole word."""

    def __init__(self, words: Iterable[tuple[str, float]], alphabet: Alphabet) -> None:
        by_initial: defaultdict[str, list[tuple[str, str, float]]] = defaultdict(list)
        self._pairs: Counter[tuple[str, str]] = Counter()
        for word, weight in words:
            spelling = alphabet.spell(word) + END
            by_initial[spelling[0]].append((spelling, word, weight))
            self._pairs.update(pairwise(END + spelling))
        # Many short sorts, because one long one would keep the GIL from live decoding.
        entries = [entry for initial in sorted(by_initial) for entry in sorted(by_initial[initial])]
        self._spellings = [spelling for spelling, _, _ in entries]
        self._words = [word for _, word, _ in entries]
        total = sum(weight for _, _, weight in entries)
        self._shares = [weight / total for _, _, weight in entries]
        self._running = [0.0, *accumulate(self._shares)]
        self._singles: Counter[str] = Counter()
        for (first, _), count in self._pairs.items():
            self._singles[first] += count

    def __len__(self) -> int:
        return len(self._words)

    def share(self, prefix: str) -> float:
        """Of all words in running text, the share that begins with `prefix`."""
        span = self._span(prefix)
        return self._running[span.stop] - self._running[span.start]

    def commonest(self, prefix: str, count: int) -> list[tuple[str, float]]:
        """The commonest words that begin with `prefix`, and their shares."""
        best = heapq.nlargest(count, self._span(prefix), key=self._shares.__getitem__)
        return [(self._words[index], self._shares[index]) for index in best]

    def plausibility(self, prefix: str) -> float:
        """The probability that a word that is not listed begins with `prefix`, going by pairs of letters."""
        probability = 1.0
        for pair in pairwise(END + prefix):
            probability *= (self._pairs[pair] + 1) / (self._singles[pair[0]] + max(len(self._singles), 30))
        return probability

    def _span(self, prefix: str) -> range:
        return range(
            bisect_left(self._spellings, prefix), bisect_left(self._spellings, prefix + _LAST_CHARACTER)
        )


@cache
def language_codes() -> tuple[str, ...]:
    import wordfreq  # slow to import, and only some sessions want it

    return tuple(sorted(set(wordfreq.available_languages("small")) - _WITHOUT_SPACES))


def general_lexicon(alphabet: Alphabet) -> Lexicon:
    """The words of the alphabet's language that occur at least once in a million."""
    if alphabet.language is not None and alphabet.language not in language_codes():
        raise BcidError(
            f"There is no word list for the language {alphabet.language!r}. "
            f"Choose from: {', '.join(language_codes())}."
        )
    with _loading:  # requests that arrive during the first load wait for it, and do not repeat it
        return _general_lexicon(alphabet)


@lru_cache(maxsize=4)
def _general_lexicon(alphabet: Alphabet) -> Lexicon:
    return Lexicon(_listed_words(alphabet.language) if alphabet.language else (), alphabet)


def _listed_words(language: str) -> Iterator[tuple[str, float]]:
    import wordfreq

    # The list is grouped by frequency, in steps of a hundredth of a decade.
    for step, words in enumerate(wordfreq.read_cBpack(wordfreq.available_languages("small")[language])):
        for word in words:
            if word[0].isalpha() and (word.isalpha() or all(map(is_in_words, word))):
                # Case folding has replaced Greek's final sigma.
                yield (word[:-1] + "ς" if word.endswith("σ") else word), 10 ** (-step / 100)


def is_in_words(character: str) -> bool:
    """Letters, the marks that go with them, and the apostrophe."""
    return unicodedata.category(character)[0] in "LM" or character in APOSTROPHES
