"""A buffer of the most recent rows."""

import numpy as np

from ..arrays import Floats


class Ring:
    """Keeps at least the last `keep` rows, in one contiguous block.

    Rows are numbered from the first ever appended. Old rows are dropped only when the spare room is
    used up, so appending costs no more than copying the new rows, on average.
    """

    def __init__(self, keep: int, *row_shape: int) -> None:
        self._keep = keep
        self._rows = np.empty((2 * keep, *row_shape))
        self.first = 0  # the number of the oldest row held
        self.count = 0  # the number of the next row

    def append(self, rows: Floats) -> None:
        """Add up to `keep` rows."""
        used = self.count - self.first
        if used + len(rows) > len(self._rows):
            self._rows[: self._keep] = self._rows[used - self._keep : used]
            self.first, used = self.count - self._keep, self._keep
        self._rows[used : used + len(rows)] = rows
        self.count += len(rows)

    def since(self, number: int) -> Floats:
        """A view of the rows from `number`, which must be held, to the newest."""
        return self._rows[number - self.first : self.count - self.first]
