"""Decode and split the text that people save or type: tables, speller layouts and word lists."""

import codecs
import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..decoders.errors import BcidError
from ..decoders.markers import MAX_SYMBOL_LENGTH, MAX_SYMBOLS

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))
_SEPARATORS = "\t;|,"
_GROUPING = "'’ \xa0\u202f"
_NUMBER = re.compile(
    rf"[-+−]?(?:[0-9](?:[0-9.,]|[{_GROUPING}](?=[0-9]{{3}}))*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?"
)
_GROUPED = {mark: re.compile(rf"[-+−]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+") for mark in ".,"}
_WORD = re.compile(r"[^\s,;|]+")
_PHRASE = re.compile(r"^[A-Z][a-z]+ [a-z]{2}|(?i:\b(layout|keyboard|speller|matrix|grid)\b)")
_MISSING = {"", "n/a", "na", "nan", "-nan", "#n/a", "null", "none", "inf", "-inf", "infinity", "-infinity"}


class Line(NamedTuple):
    number: int  # from 1, as an editor shows it
    text: str


def decode_text(data: bytes, notes: list[str] | None = None) -> str:
    """Unicode in any encoding. A code page does not say which it is, so it is read only with a note."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if encoding == "utf-8" and max(even, odd) > 4 * min(even, odd) + min(len(data), 2000) // 16:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or b"\0" in data:
            text = "\0"
        elif notes is None:
            line = len(re.split(rb"\r\n|\r|\n", data[: error.start]))
            raise BcidError(
                f"Line {line} is not UTF-8: it has the byte 0x{data[error.start]:02X}, which is another "
                "letter in each code page. Save the file with the encoding UTF-8."
            ) from None
        else:
            notes.append(
                "The text is not UTF-8; it was read as Windows-1252. If letters look wrong, save it as UTF-8."
            )
            text = "".join(map(_decode_line, data.splitlines(keepends=True)))
    text = text.rstrip("\0") or text
    if "\0" in text:
        raise BcidError("This is not text, or it is damaged. Save it as plain text or CSV, in UTF-8.")
    return (
        text
        if text.isascii() and "\x1a" not in text
        else unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    )


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def read_lines(data: bytes, notes: list[str] | None = None) -> list[Line]:
    """The lines that are not blank, without the hint at the separator that Excel reads."""
    texts = re.split(r"\r*\n|[\r\x85\u2028]", decode_text(data, notes))
    lines = [Line(number, text) for number, text in enumerate(texts, 1) if text.strip() and text[:3] != "```"]
    return lines[1:] if lines and re.fullmatch(r'"?sep=."?[,;\t]*', lines[0].text) else lines


def split_cells(text: str, separator: str) -> list[str]:
    """A space as `separator` stands for any run of white space. Quotes count only around a whole cell."""
    if separator == " ":
        text = " ".join(text.split())
    if '"' in text:
        try:
            cells = next(
                csv.reader([text.rstrip(" ")], delimiter=separator, skipinitialspace=True, strict=True)
            )
            return [cell.strip() for cell in cells]
        except csv.Error:
            pass
    return [cell.strip() for cell in text.split(separator)]


def find_separator(texts: Sequence[str]) -> str:
    """The separator that gives most of these rows the same number of cells."""
    if all(len(cells := text.split()) > 1 and all(map(_is_bare_number, cells)) for text in texts):
        return "\t" if all("\t" in text for text in texts) else " "

    def agreement(separator: str) -> float:
        widths = Counter(len(split_cells(text, separator)) for text in texts)
        share = max((count for width, count in widths.items() if width > 1), default=0) / len(texts)
        # Rows that stop at their last value differ in length, but all have the separator.
        return max(min(share, 0.7), 0.7 if not widths[1] else 0)

    best = max(_SEPARATORS, key=agreement)
    return best if agreement(best) > 0.3 else " "


def _is_bare_number(cell: str) -> bool:
    return re.fullmatch(r"[-+]?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]+)?", cell) is not None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Empty, `n/a` and the like, or a spreadsheet's error such as `#DIV/0!`."""
    return cell.lower() in _MISSING or (len(cell) > 3 and cell[0] == "#" and cell[-1] in "!?")


def find_decimal_mark(cells: Iterable[str], separator: str) -> str:
    """`.` or `,`, from the numbers that can be read only one way."""
    votes: Counter[str] = Counter()
    unclear = ""
    for cell in filter(is_number, cells):
        marks = [letter for letter in cell if letter in ".,"]
        if len(set(marks)) == 2 or (len(marks) == 1 and not _GROUPED[marks[0]].fullmatch(cell)):
            votes[marks[-1]] += 1
        elif len(marks) > 1 and _GROUPED[marks[0]].fullmatch(cell):
            votes["," if marks[0] == "." else "."] += 1
        elif marks == [","]:
            unclear = cell
    if votes:
        return votes.most_common(1)[0][0]
    if unclear and separator != ";":
        raise BcidError(
            f"The comma in `{unclear}` could be a decimal comma or a thousands separator. "
            "Save the numbers with a decimal point and without thousands separators."
        )
    return "," if unclear else "."


def parse_number(cell: str, decimal_mark: str, line: int) -> float:
    """NaN for a cell that is empty or says that it has no value."""
    if is_missing(cell):
        return math.nan
    other = "," if decimal_mark == "." else "."
    whole, mark, fraction = re.sub(f"[{_GROUPING}]", "", cell).partition(decimal_mark)
    if is_number(cell) and (other not in whole or _GROUPED[other].fullmatch(whole)):
        try:
            return float((whole.replace(other, "") + "." * len(mark) + fraction).replace("−", "-"))
        except ValueError:
            pass
    name = "point" if decimal_mark == "." else "comma"
    raise BcidError(
        f"Line {line} has `{cell[:40]}` where a number (with a decimal {name}) belongs. Correct it."
    )


def read_layout(data: bytes) -> list[list[str]]:
    """The rows of a speller's keys, from one line each, with spaces, tabs, commas or semicolons between."""
    lines = [line for line in read_lines(data) if not re.fullmatch(r",{2,}|;{2,}", line.text.strip())]
    separator = _layout_separator([line.text for line in lines])
    rows = [(line, _keys(line.text, separator)) for line in lines]
    rows = _without_title([(line, keys) for line, keys in rows if keys], separator)
    if all(len(keys) == 1 for _, keys in rows) and _is_packed([keys[0] for _, keys in rows]):
        raise BcidError(
            f"Line {rows[0][0].number}, `{rows[0][1][0]}`, could be one key or a row of keys. Put spaces "
            "between the keys of a row; keys that are words go on one line."
        )
    seen: dict[str, int] = {}
    for line, keys in rows:
        for key in keys:
            if len(key.split()) > 1 or len(key) > MAX_SYMBOL_LENGTH:
                raise BcidError(
                    f"Line {line.number} has the key `{key[:MAX_SYMBOL_LENGTH]}`, but a key is one word "
                    f"of at most {MAX_SYMBOL_LENGTH} characters. Use one separator throughout, and `_` for a "
                    "space."
                )
            if key in seen:
                raise BcidError(
                    f"The key `{key}` is on line {seen[key]} and again on line {line.number}. Keep one."
                )
            seen[key] = line.number
    if not 2 <= len(seen) <= MAX_SYMBOLS:
        raise BcidError(
            f"A layout needs 2 to {MAX_SYMBOLS} keys, and this has {len(seen)}. Write a row on each line, "
            "with spaces between its keys."
        )
    return [keys for _, keys in rows]


def _layout_separator(texts: list[str]) -> str:
    """A comma that is a key has white space or separators around it; one that separates touches a key."""
    uses = {
        mark: sum(len(re.findall(rf"[^\s{mark}][{mark}]|[{mark}][^\s{mark}]", text)) for text in texts)
        for mark in ",;|"
    }
    uses["\t"] = sum(text.strip().count("\t") for text in texts)
    # Each key comes once, so a mark that comes again must separate, even with spaces around it.
    for mark in ",;|":
        alone = sum(text.split().count(mark) for text in texts)
        uses[mark] += alone if alone > 1 else 0
    best = max(uses, key=uses.__getitem__)
    spaces = sum(len(text.split()) - 1 for text in texts[1:] or texts)
    return best if uses[best] and 3 * uses[best] >= spaces else " "


def _keys(text: str, separator: str) -> list[str]:
    cells = split_cells(text.strip(), separator)
    if separator.isspace():
        return [cell for cell in cells if cell]
    # Unquoted, the separator as a key leaves exactly two empty cells. At the end, they may be padding.
    keys, empty = [], 0
    for cell in cells:
        if cell:
            keys += [separator, cell] if empty == 2 else [cell]
        empty = 0 if cell else empty + 1
    return [*keys, separator] if empty == 2 and keys else keys


def _without_title(rows: list[tuple[Line, list[str]]], separator: str) -> list[tuple[Line, list[str]]]:
    """A title is a comment, a lone cell, or a phrase above rows of letters."""
    for start, (line, keys) in enumerate(rows[:-1]):
        below = [later for _, later in rows[start + 1 :]]
        words = [key for key in keys if len(key) > 2]
        letters_below = 2 * sum(len(key) == 1 for row in below for key in row) > sum(map(len, below))
        wordy = letters_below and 2 * len(words) >= len(keys)
        odd_length = len(keys) not in {len(row) for row in below}
        lone_cell = separator != " " and len([key for key in keys if key != separator]) == 1
        if words and odd_length + lone_cell + line.text.startswith("#") >= 2:
            continue
        if wordy and _PHRASE.search(" ".join(keys)):
            continue
        if wordy and odd_length:
            raise BcidError(
                f"Line {line.number}, `{line.text.strip()[:40]}`, could be a title or a row of keys. Begin "
                "a title with `#`; give a first row of words as many keys as another row."
            )
        return rows[start:]
    return rows[-1:]


def _is_packed(keys: list[str]) -> bool:
    letters = "".join(keys)
    return len(letters) > 2 * len(keys) > 0 and len(set(letters)) == len(letters) > 8


def read_word_list(data: bytes) -> dict[str, float]:
    """Words and their counts, from a word a line with an optional count before or after it (1 if absent)."""
    lines = [
        line for line in read_lines(data) if line.text.strip(' \t,;"-') and not line.text.startswith("#")
    ]
    entries = _without_headings([(line, *_word_and_count(line.text)) for line in lines])
    counts = [count for _, _, count in entries]
    if any(_GROUPED["."].fullmatch(count) for count in counts) and all(
        _GROUPED["."].fullmatch(count) or len(count) < 4 for count in counts
    ):
        line, _, count = next(entry for entry in entries if _GROUPED["."].fullmatch(entry[2]))
        raise BcidError(
            f"The point in `{count}` on line {line.number} could be a decimal point or a thousands "
            "separator. Save the counts as whole numbers without separators."
        )
    if len(entries) > 1 and all(is_number(word) for _, word, _ in entries[1:]):
        raise BcidError("The word list has only numbers. Write a word a line, as in `water` or `water 120`.")
    decimal_mark = find_decimal_mark(counts, "\t")
    words: dict[str, float] = {}
    for line, word, count in entries:
        if not word:
            raise BcidError(
                f"Line {line.number}, `{line.text.strip()[:40]}`, is not one word with an optional count. "
                "Write a word a line, as in `water 120`."
            )
        weight = parse_number(count, decimal_mark, line.number) if count else 1.0
        if not 0 <= weight < math.inf:
            raise BcidError(f"Line {line.number} has the count {count}. Counts are zero or more.")
        if weight:
            words[word] = words.get(word, 0.0) + weight
    if not words:
        raise BcidError("The word list has no words. Write a word a line, as in `water` or `water 120`.")
    return words


def _without_headings(entries: list[tuple[Line, str, str]]) -> list[tuple[Line, str, str]]:
    """A title and a header may stand above the list, and a sum below it."""
    for index, (line, word, _) in enumerate(entries[:8]):
        if word or re.search(r"(?i)[\t,;|](.*\d\W*|nan|n/a|inf\w*)$", line.text.rstrip("\t,;| ")):
            entries = entries[index:]  # the second kind is a faulty entry, to be reported
            break
    if len(entries) > 2 and all(count for _, _, count in entries[1:]):
        if not entries[0][2] and entries[0][1].lower() in ("word", "words", "wordlist", "vocabulary"):
            entries = entries[1:]
        *counts, last = (count for _, _, count in entries)
        if all(map(str.isdecimal, counts)) and entries[-1][1].lower() in ("total", "sum"):
            entries = entries[:-1] if str(sum(map(int, counts))) == last else entries
    return entries


def _word_and_count(text: str) -> tuple[str, str]:
    """Both empty if the line is something else. Remarks may follow in further cells."""
    for separator in "\t;|, ":
        cells = [cell for cell in split_cells(text, separator) if cell]
        if separator == " " and len(cells) > 2:
            cells = [cells[0], " ".join(cells[1:])]
        if len(cells) > 1 and not any(map(is_number, cells[2:])):
            word, count = cells[:2] if is_number(cells[1]) else cells[1::-1]
            if is_number(count) and _WORD.fullmatch(word):
                return word, count
    word = text.strip(",;|\t ").strip('"')
    return (word if _WORD.fullmatch(word) else ""), ""
