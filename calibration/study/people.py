"""The people of a study: in its folder, a file or a sub-folder each."""

from dataclasses import dataclass
from pathlib import Path

from ...decoders.errors import BcidError
from ..readers import find_recordings


@dataclass(frozen=True)
class Person:
    name: str
    files: tuple[Path, ...]
    problem: str = ""  # why the files could not be listed


def find_people(folder: Path, output: Path) -> list[Person]:
    """By name. The study's `output` may lie in the folder, and is nobody."""
    files = [path for path in find_recordings(folder) if path.parent == folder]
    if output.resolve() == folder.resolve():
        raise BcidError("The results would be taken for recordings. Give `-o` a folder of their own.")
    people = [Person(path.name, (path,)) for path in files]
    for path in folder.iterdir():
        if path.is_dir() and path not in files and path.name[0] != "." and path.resolve() != output.resolve():
            try:
                if found := find_recordings(path):
                    people.append(Person(path.name, tuple(found)))
            except BcidError as error:
                people.append(Person(path.name, (), str(error)))
    if not people:
        raise BcidError(
            f"There are no recordings in {folder}. Put a file or a sub-folder there for each person."
        )
    return sorted(people, key=lambda person: person.name)
