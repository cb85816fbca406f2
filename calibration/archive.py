"""Dataclasses in a zip of JSON and `.npy` arrays. Nothing in such a file is ever run."""

import io
import json
import math
import os
import tempfile
import types
import zipfile
import zlib
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path
from typing import Any, BinaryIO, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from ..decoders.arrays import Floats
from ..decoders.errors import BcidError

MAX_UNPACKED_BYTES = 256 * 2**20
_MAX_MANIFEST_BYTES = 8 * 2**20
_MANIFEST = "manifest.json"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, OverflowError, OSError)

File = str | os.PathLike[str] | BinaryIO
Content = TypeVar("Content")


def write_archive(content: object, file: File, kind: str, version: int) -> None:
    """Write a dataclass of numbers, text, arrays, tuples, dicts and other such dataclasses."""
    arrays: dict[str, Floats] = {}
    manifest = {"format": f"bcid-{kind}", "format_version": version, kind: _encode(content, kind, arrays)}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        members = {_MANIFEST: json.dumps(manifest, indent=1, allow_nan=False).encode()}
        for name, array in arrays.items():
            np.save(buffer := io.BytesIO(), array, allow_pickle=False)
            members[name] = buffer.getvalue()
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    if isinstance(file, str | os.PathLike):
        write_whole(Path(file), packed.getvalue())
    else:
        file.write(packed.getvalue())


def write_whole(path: Path, data: bytes) -> None:
    """Replace a file all at once, so that a crash or a full disk leaves the old one as it was."""
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".draft-") as folder:
            draft = Path(folder) / "draft"
            with draft.open("wb") as out:
                out.write(data)
                out.flush()
                os.fsync(out.fileno())
            draft.replace(path)
    except OSError as error:
        raise BcidError(
            f"Cannot write {path}: {error.strerror}. Check the folder and its free space."
        ) from None


def kind_of(path: Path) -> str | None:
    """`model` or `cohort`, if the file says that it is one."""
    try:
        with zipfile.ZipFile(path) as archive:
            format = json.loads(_member(archive, _MANIFEST, _MAX_MANIFEST_BYTES))["format"]
        return {"bcid-model": "model", "bcid-cohort": "cohort"}.get(format)
    except (*_DAMAGE, RuntimeError):
        return None


def read_archive(cls: type[Content], file: File, kind: str, version: int) -> Content:
    """Read what `write_archive` wrote, checking every field against the dataclass's annotations."""
    name = str(file) if isinstance(file, str | os.PathLike) else "The file"
    if isinstance(file, str | os.PathLike) and not Path(file).is_file():
        raise BcidError(f"There is no {kind} file at {name}. Check the path.")
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise BcidError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB")
            manifest = json.loads(_member(archive, _MANIFEST, _MAX_MANIFEST_BYTES))
            if manifest["format"] != f"bcid-{kind}":
                raise BcidError(f"it is a {str(manifest['format'])[:40]!r} file")
            if manifest["format_version"] <= version:
                content: Content = _Reader(archive).decode(cls, manifest[kind], kind)
                return content
    except (*_DAMAGE, RuntimeError) as error:  # also a zip with a password, and JSON nested too deeply
        cause = str(error).rstrip(".") if isinstance(error, BcidError) else type(error).__name__
        raise BcidError(
            f"{name} is damaged, or is not a bcid {kind} ({cause}). Use another copy, or make it anew."
        ) from None
    raise BcidError(
        f"{name} has format version {manifest['format_version']}, and this bcid reads up to {version}. "
        "Upgrade bcid."
    )


def _encode(value: Any, path: str, arrays: dict[str, Floats]) -> Any:
    if is_dataclass(value):
        return {f.name: _encode(getattr(value, f.name), f"{path}.{f.name}", arrays) for f in fields(value)}
    if isinstance(value, np.ndarray):
        arrays[f"{path}.npy"] = value.astype(float)
        return f"{path}.npy"
    if isinstance(value, tuple | list):
        return [_encode(item, f"{path}.{index}", arrays) for index, item in enumerate(value)]
    if isinstance(value, dict):
        return {key: _encode(item, f"{path}.{n}", arrays) for n, (key, item) in enumerate(value.items())}
    return value.item() if isinstance(value, np.generic) else value


def _member(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    info = archive.getinfo(name)
    if info.file_size > limit or info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise BcidError("a part of it is too large, or packed in an unknown way")
    with archive.open(info) as member:
        return member.read(info.file_size + 1)


class _Reader:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._bytes_left = MAX_UNPACKED_BYTES  # an array could be named many times over

    def decode(self, hint: Any, value: Any, path: str) -> Any:
        origin, arguments = get_origin(hint), get_args(hint)
        if hint == Floats and isinstance(value, str):
            return self._array(value)
        if origin in (Union, types.UnionType):
            if value is None and type(None) in arguments:
                return None
            exact = [option for option in arguments if option is type(value)]
            return self.decode((exact or arguments)[0], value, path)
        if isinstance(hint, type) and is_dataclass(hint) and isinstance(value, dict):
            hints = get_type_hints(hint)
            # A field with a default may be absent, so that older files keep opening.
            names = [
                f.name for f in fields(hint) if f.name in value or f.default is f.default_factory is MISSING
            ]
            return hint(**{name: self.decode(hints[name], value[name], f"{path}.{name}") for name in names})
        if origin is tuple and isinstance(value, list):
            kinds = [arguments[0]] * len(value) if arguments[-1] is ... else arguments
            return tuple(self.decode(kind, item, path) for kind, item in zip(kinds, value, strict=True))
        if origin is dict and isinstance(value, dict):
            return {self.decode(str, k, path): self.decode(arguments[1], v, path) for k, v in value.items()}
        if hint is float and type(value) in (int, float) and math.isfinite(value):
            return float(value)
        if hint is str and isinstance(value, str):
            return value.encode().decode()  # refuses half a character
        if hint in (int, bool) and type(value) is hint:
            return value
        raise BcidError(f"{path} has the wrong type")

    def _array(self, name: str) -> Floats:
        data = _member(self._archive, name, self._bytes_left)
        self._bytes_left -= len(data)
        buffer = io.BytesIO(data)
        np.lib.format.read_magic(buffer)
        try:
            shape, fortran, dtype = np.lib.format.read_array_header_1_0(buffer)
        except Exception:  # NumPy lets its tokenizer's own errors through
            raise BcidError("an array's header cannot be read") from None
        if dtype.kind != "f":
            raise BcidError("an array holds something other than numbers")
        array = np.frombuffer(data, dtype, offset=buffer.tell()).reshape(shape, order="F" if fortran else "C")
        if not np.isfinite(array).all():
            raise BcidError("an array holds NaN or infinite values")
        return array.astype(float)
