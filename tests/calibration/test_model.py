import contextlib
import io
import json
import pickle
import zipfile
from dataclasses import replace
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bcid.calibration.decoding import decode
from bcid.calibration.model import load_model, save_model
from bcid.decoders.errors import BcidError
from support.simulated import imagining, selections, spelling


def packed(model):
    save_model(model, file := io.BytesIO())
    return file.getvalue()


def members(model):
    with zipfile.ZipFile(io.BytesIO(packed(model))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repacked(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file


def test_a_model_decodes_the_same_after_a_round_trip(speller_model, cue_model):
    for model, recording in ((speller_model, spelling("HI")), (cue_model, imagining("left right"))):
        loaded = load_model(io.BytesIO(packed(model)))
        assert loaded.describe() == model.describe()
        assert packed(loaded) == packed(model)
        for ours, theirs in zip(selections(loaded, recording), selections(model, recording), strict=True):
            assert (ours.choice, ours.confidence) == (theirs.choice, pytest.approx(theirs.confidence))


def test_the_file_is_json_and_arrays_with_a_version(speller_model):
    parts = members(speller_model)
    assert json.loads(parts.pop("manifest.json"))["format_version"] == 1
    assert all(np.load(io.BytesIO(content), allow_pickle=False).size for content in parts.values())


def test_a_newer_format_asks_for_an_upgrade(speller_model):
    parts = members(speller_model)
    parts["manifest.json"] = parts["manifest.json"].replace(b'"format_version": 1', b'"format_version": 99')
    with pytest.raises(BcidError, match=r"version 99.*Upgrade"):
        load_model(repacked(parts))


def test_a_pickle_in_the_file_is_not_run(speller_model, tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    np.save(array := io.BytesIO(), np.array([Trap()]), allow_pickle=True)
    parts = {**members(speller_model), "model.responses.npy": array.getvalue()}
    for file in (repacked(parts), io.BytesIO(pickle.dumps(Trap()))):
        with pytest.raises(BcidError, match="damaged"):
            load_model(file)
    assert not (tmp_path / "ran").exists()


def test_a_failed_save_leaves_the_old_file(speller_model, tmp_path, monkeypatch):
    save_model(speller_model, path := tmp_path / "model")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(BcidError, match="No space left"):
        save_model(replace(speller_model, name="new"), path)
    assert [path] == list(tmp_path.iterdir())
    assert path.read_bytes() == packed(speller_model)


@settings(max_examples=300)
@given(st.data())
def test_damaged_bytes_give_an_error_or_the_same_model(speller_model, data):
    content = bytearray(whole := packed(speller_model))
    place = data.draw(st.integers(0, len(content) - 1) | st.integers(len(content) - 900, len(content) - 1))
    content[place : place + data.draw(st.sampled_from([1, 4, len(content)]))] = data.draw(
        st.binary(min_size=1, max_size=4)
    )
    with contextlib.suppress(BcidError):
        assert packed(load_model(io.BytesIO(content))) == whole


def places(node, path=()):
    children = (
        node.items() if isinstance(node, dict) else enumerate(node[:2]) if isinstance(node, list) else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


VALUES = (
    st.none()
    | st.booleans()
    | st.integers(-3, 10**12)
    | st.floats()
    | st.text(max_size=3)
    | st.just([])
    | st.just({})
    | st.just("model.responses.npy")
)


@settings(max_examples=300)
@given(st.data(), VALUES)
def test_any_manifest_gives_an_error_or_a_model_that_decodes(speller_model, data, value):
    parts = members(speller_model)
    manifest = json.loads(parts["manifest.json"])
    *path, key = data.draw(st.sampled_from(list(places(manifest))))
    reduce(getitem, path, manifest)[key] = value
    with contextlib.suppress(BcidError):
        model = load_model(repacked({**parts, "manifest.json": json.dumps(manifest)}))
        json.dumps(
            [model.describe(), *(event.fields() for event in decode(model, spelling("H")))], allow_nan=False
        )
