"""A text table of samples: the lines above it, its column names, and its columns."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...decoders.arrays import Floats
from ...decoders.errors import BcidError
from ..text_files import (
    Line,
    find_decimal_mark,
    find_separator,
    is_missing,
    is_number,
    parse_number,
    read_lines,
    split_cells,
)
from .signal import unit_named

_SAMPLED_ROWS = 200
_COMMENT = re.compile(r'[" ]*(%|#(?!N/A|[A-Z/0]+[!?]))')  # but not a spreadsheet's error
_OTHER_UNITS = {"-", "s", "ms", "sec", "g", "%", "deg/s", "unit", "units"}


@dataclass(frozen=True, eq=False)
class Table:
    preamble: str
    names: list[str] | None
    units: list[str]  # from a row under the names; empty if there is none
    rows: list[Line]
    separator: str
    decimal_mark: str
    numeric: list[bool]  # for each column

    def numbers(self, columns: Sequence[int]) -> Floats:
        """`(n_rows, n_columns)`, with NaN for empty cells."""
        if (
            not any('"' in row.text for row in self.rows)
            and (values := self._plain_numbers(columns)) is not None
        ):
            return values
        values = np.empty((len(self.rows), len(columns)))
        for index, row in enumerate(self.rows):
            cells = self._cells(row)
            values[index] = [parse_number(cells[column], self.decimal_mark, row.number) for column in columns]
        return values

    def _plain_numbers(self, columns: Sequence[int]) -> Floats | None:
        """Many times faster, for tables without quotes, gaps or thousands separators."""
        texts = (row.text for row in self.rows)
        if self.decimal_mark == ",":
            texts = (text.replace(".", "_").replace(",", ".") for text in texts)
        delimiter = None if self.separator == " " else self.separator
        try:
            with warnings.catch_warnings(action="ignore"):
                values = np.loadtxt(texts, delimiter=delimiter, usecols=columns, comments=None, ndmin=2)
        except ValueError:
            return None
        return np.where(np.isfinite(values), values, np.nan)

    def texts(self, column: int) -> list[str]:
        return [self._cells(row)[column] for row in self.rows]

    def _cells(self, row: Line) -> list[str]:
        cells = split_cells(row.text, self.separator)
        return cells + [""] * (len(self.numeric) - len(cells))


def read_table(data: bytes, notes: list[str]) -> Table:
    lines = [line for line in read_lines(data, notes) if line.text.strip(' \t,;|"')]
    body = [line for line in lines if not _COMMENT.match(line.text)]
    if len(body) < 2:
        raise BcidError("It holds no rows of samples. Export the recording again.")
    separator = find_separator([line.text for line in _spread(body[len(body) // 4 :][:-1] or body[-1:])])
    first = next((index for index, line in enumerate(body[:200]) if _is_data(line, separator)), None)
    if first is None:
        raise BcidError(
            "It holds no table of numbers. A text recording has a row for each sample and a column for each "
            "channel, parted by commas, semicolons, tabs or spaces."
        )
    rows = body[first:]
    sampled = [split_cells(row.text, separator) for row in _spread(rows)]
    width = Counter(map(len, sampled)).most_common(1)[0][0]
    above = [line for line in lines[: first + len(lines) - len(body)] if line.number < rows[0].number]
    names, units = _names(above, separator, width)
    if names:
        # A file that was pasted together repeats its header.
        rows = [row for row in rows if row.text != above[-1].text]
    elif first and separator != " ":
        _refuse_short_header(body[first - 1], separator, width)
    if names and len(names) < width and any(cells[-1] for cells in sampled):
        _refuse_short_header(above[-1], separator, width)
    width = max(width, len(names or ()))
    rows = _whole_rows(rows, separator, width, sorted(map(len, sampled))[len(sampled) // 10], notes)
    sampled = [(cells + [""] * width)[:width] for cells in sampled]
    columns = [[cell for cell in column if not is_missing(cell)] for column in zip(*sampled, strict=True)]
    numeric = [2 * sum(map(is_number, column)) > len(column) for column in columns]
    cells = [cell for column, wanted in zip(columns, numeric, strict=True) if wanted for cell in column]
    preamble = "\n".join(line.text for line in above)
    if names:
        names += [""] * (width - len(names))
    return Table(preamble, names, units, rows, separator, find_decimal_mark(cells, separator), numeric)


def _spread(lines: list[Line]) -> list[Line]:
    return lines[:: max(1, len(lines) // _SAMPLED_ROWS)]


def _is_data(line: Line, separator: str) -> bool:
    cells = [cell for cell in split_cells(line.text, separator) if cell]
    numbers = sum(is_number(cell) or is_missing(cell) for cell in cells)
    return 2 * numbers > len(cells) or (len(cells) == 2 and is_number(cells[0]))


def _names(above: list[Line], separator: str, width: int) -> tuple[list[str] | None, list[str]]:
    """The last line above the samples, or the one before it if the last gives units."""
    units: list[str] = []
    for line in above[:-3:-1]:
        cells = split_cells(line.text.lstrip("%# "), separator)
        bare = [cell.strip("()[]") for cell in cells if cell]
        # Rows may end in a separator that the header lacks, or stop at their last value.
        if len(cells) not in ([width] if separator == " " else range(width - 1, width + 4)):
            break
        if not units and 2 * sum(cell in _OTHER_UNITS or bool(unit_named(cell)) for cell in bare) > len(bare):
            units = [cell.strip("()[]") for cell in cells]
        elif 2 * len(bare) > width:
            return cells, units
        else:
            break
    return None, units


def _refuse_short_header(line: Line, separator: str, width: int) -> None:
    cells = split_cells(line.text, separator)
    if all(cells) and len(cells) >= max(2, width / 2):
        raise BcidError(
            f"Line {line.number} names {len(cells)} columns, but the rows have {width}. If commas are both "
            "separator and decimal mark, save the file with decimal points."
        )


def _whole_rows(rows: list[Line], separator: str, width: int, shortest: int, notes: list[str]) -> list[Line]:
    """A row with other cells than the rest would put values in the wrong channels."""
    shortest = max(shortest, width - 3)
    if len(rows) > 1 and len(split_cells(rows[-1].text, separator)) < shortest:
        notes.append(f"The last line, {rows[-1].number}, is not a whole row, and was left out.")
        rows = rows[:-1]
    for row in rows:
        if row.text.count(separator) + 1 != width or separator == " ":
            cells = split_cells(row.text, separator)
            if len(cells) < shortest or any(cells[width:]):
                raise BcidError(
                    f"Line {row.number} has {len(cells)} cells instead of {width}. Correct or remove it."
                )
    return rows
