"""The data folder: models, cohorts and recordings, each a file named by its id."""

import hashlib
import io
import re
import secrets
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, Generic, Protocol, TypeVar

from ..calibration.archive import write_whole
from ..calibration.cohort import Cohort, load_cohort
from ..calibration.model import Model, load_model
from ..decoders.errors import BcidError
from .errors import Conflict, NotFound
from .schemas import StoredInfo

_ID = re.compile(r"[0-9a-z][0-9a-z-]{0,63}")


def new_id() -> str:
    return f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(3)}"


class Shelf:
    """Files of one kind. An id from outside is only ever looked up among the files that are there."""

    def __init__(self, folder: Path, kind: str, suffix: str) -> None:
        self.folder, self._kind, self._suffix = folder, kind, suffix
        folder.mkdir(mode=0o700, exist_ok=True)

    def _files(self) -> dict[str, Path]:
        return {path.stem: path for path in self.folder.glob(f"*{self._suffix}") if _ID.fullmatch(path.stem)}

    def new_path(self, id: str) -> Path:
        """Where a file with an id that bcid made belongs."""
        return self.folder / f"{id}{self._suffix}"

    def path(self, id: str) -> Path:
        if found := self._files().get(id):
            return found
        raise NotFound(f"There is no {self._kind} with that id. `GET /v1/{self._kind}s` lists them.")

    def ids(self) -> list[str]:
        return list(self._files())

    def info(self, id: str) -> StoredInfo:
        status = self.path(id).stat()
        return StoredInfo(id=id, created=status.st_mtime, bytes=status.st_size)

    def listing(self) -> list[StoredInfo]:
        """Newest first."""
        return sorted(map(self.info, self.ids()), key=lambda info: -info.created)

    def delete(self, id: str) -> None:
        try:
            self.path(id).unlink(missing_ok=True)
        except OSError as error:
            raise Conflict(f"The {self._kind} cannot be deleted: {error.strerror}.") from None


class Described(Protocol):
    def describe(self) -> dict[str, Any]: ...


Content = TypeVar("Content", bound=Described)


class ArchiveShelf(Shelf, Generic[Content]):
    """Models or cohorts. An id comes from the content, so a file stored twice is stored once."""

    def __init__(self, folder: Path, kind: str, suffix: str, load: Callable[[BinaryIO], Content]) -> None:
        super().__init__(folder, kind, suffix)
        self._load = load
        self._descriptions: dict[str, dict[str, Any]] = {}
        self._unsaved: dict[str, tuple[bytes, float]] = {}

    def add(self, data: bytes) -> tuple[str, str | None]:
        """Check and store a file. Returns its id and, if it could only be kept in memory, why."""
        description = self._load(io.BytesIO(data)).describe()
        id = hashlib.sha256(data).hexdigest()[:16]
        self._descriptions[id] = description
        try:
            write_whole(self.new_path(id), data)
        except BcidError as error:
            self._unsaved[id] = data, time.time()
            return id, f"{error} The {self._kind} is kept only until the service stops: download it."
        self._unsaved.pop(id, None)
        return id, None

    def read(self, id: str) -> bytes:
        return self._unsaved[id][0] if id in self._unsaved else self.path(id).read_bytes()

    def load(self, id: str) -> Content:
        return self._load(io.BytesIO(self.read(id)))

    def ids(self) -> list[str]:
        return list({*super().ids(), *self._unsaved})

    def info(self, id: str) -> StoredInfo:
        if id in self._unsaved:
            data, created = self._unsaved[id]
            return StoredInfo(id=id, created=created, bytes=len(data), saved=False, **self._descriptions[id])
        stored = super().info(id)
        if id not in self._descriptions:
            try:
                self._descriptions[id] = self.load(id).describe()
            except BcidError as error:  # one damaged file must not hide the others
                return StoredInfo(**stored.model_dump(), error=str(error))
        return StoredInfo(**stored.model_dump(), saved=True, **self._descriptions[id])

    def delete(self, id: str) -> None:
        if self._unsaved.pop(id, None) is None:
            super().delete(id)


class Store:
    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.models: ArchiveShelf[Model] = ArchiveShelf(folder / "models", "model", ".bcid", load_model)
            self.cohorts: ArchiveShelf[Cohort] = ArchiveShelf(
                folder / "cohorts", "cohort", ".cohort", load_cohort
            )
            self.recordings = Shelf(folder / "recordings", "recording", ".xdf")
        except OSError as error:
            raise BcidError(
                f"Cannot use the data folder {folder}: {error.strerror}. Give another with `--data-dir`."
            ) from None
