"""Finished fits on disk, each under a digest of everything that its result depends on."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, fields
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ...decoders.catalog import make_decoder
from ...decoders.errors import BcidError
from ..archive import write_whole
from ..training import Source
from .fits import Fit, Score


def digest(runs: Sequence[Source]) -> str:
    """Of recordings as they were read, which covers companion files, classes and reading options."""
    total = hashlib.sha256()
    for data in runs:
        for name in (field.name for field in fields(data) if field.name not in ("name", "notes")):
            value = getattr(data, name)
            total.update(
                np.ascontiguousarray(value).data if isinstance(value, np.ndarray) else ascii(value).encode()
            )
    return total.hexdigest()


class SavedFits:
    def __init__(self, folder: Path) -> None:
        self._folder, self._version = folder, version("bcid")
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise BcidError(f"Cannot make {folder}: {error.strerror}. Give `-o` another folder.") from None
        self.unused = set(folder.glob("*.json"))

    def load(self, fit: Fit, data: str) -> Score | None:
        """`data` is the `digest` of the person's recordings."""
        path = self._path(fit, data)
        self.unused.discard(path)
        try:
            return Score(**json.loads(path.read_bytes()))
        except (OSError, ValueError, TypeError):  # absent or damaged: either way it is fitted anew
            return None

    def save(self, fit: Fit, data: str, score: Score) -> None:
        write_whole(self._path(fit, data), json.dumps(asdict(score)).encode())

    def _path(self, fit: Fit, data: str) -> Path:
        inputs = ascii((self._version, data, tuple(fit), make_decoder(fit.decoder).get_params()))
        return self._folder / f"{hashlib.sha256(inputs.encode()).hexdigest()[:32]}.json"
