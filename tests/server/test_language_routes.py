import asyncio
import logging

import httpx
import pytest
from fastapi import FastAPI

from bcid.decoders.errors import BcidError
from bcid.server.routes.language import MAX_FILE_BYTES, MAX_WORDS, router

KEYS = [*"ABCDEFGHIJKLMNOPQRSTUVWXYZ_", "DEL", "W1", "W2"]
ROLES = {"keys": KEYS, "space": "_", "backspace": "DEL", "suggestion_keys": ["W1", "W2"]}

app = FastAPI()
app.include_router(router)


def call(method, path, **options):
    async def request():
        async with httpx.AsyncClient(
            transport=httpx.ASGITransport(app), base_url="http://127.0.0.1"
        ) as client:
            return await client.request(method, f"/v1/{path}", **options)

    return asyncio.run(request())


def test_languages_are_listed():
    languages = call("GET", "languages").json()["languages"]
    assert {"en", "de", "ru", "ar", "hi"} <= set(languages)
    assert "zh" not in languages


def test_suggestions_cover_every_key_and_log_no_text(caplog):
    with caplog.at_level(logging.DEBUG):
        request = {**ROLES, "text": "MY SECRET TOMO", "words": {"Tomoko": 1}, "confidence": 0.9}
        answer = call("POST", "suggestions", json=request).json()
    assert (answer["prefix"], answer["completions"]) == ("TOMO", {"W1": "TOMOKO", "W2": "TOMORROW"})
    assert list(answer["prior"]) == answer["marker"].split()[1::2] == KEYS
    assert answer["prior"]["DEL"] > 0.1
    assert "TOMO" not in caplog.text.upper()


@pytest.mark.parametrize(
    "change",
    [{"keys": ["A"]}, {"confidence": 1.5}, {"words": {"a": 0}}, {"text": "A" * 200_000}, {"txet": ""}],
)
def test_requests_beyond_the_limits_are_refused(change):
    assert call("POST", "suggestions", json=ROLES | change).status_code == 422


def test_an_unknown_language_is_named():
    with pytest.raises(BcidError, match="'xx'"):
        call("POST", "suggestions", json=ROLES | {"language": "xx"})


@pytest.mark.parametrize("kind", ["text/csv", "application/json", "application/x-www-form-urlencoded"])
def test_a_layout_is_read_whatever_its_content_type(kind):
    answer = call(
        "POST", "layouts/parse", content="Ä;Ö\r\n_;DEL".encode("utf-16"), headers={"content-type": kind}
    )
    assert answer.json() == {"rows": [["Ä", "Ö"], ["_", "DEL"]]}


def test_a_long_word_list_is_cut_to_what_suggestions_take():
    lines = "\n".join(f"w{count} {count}" for count in range(1, MAX_WORDS + 3))
    answer = call("POST", "word-lists/parse", content=lines).json()
    assert (answer["left_out"], min(answer["words"].values())) == (2, 3)
    assert call("POST", "suggestions", json=ROLES | {"words": answer["words"]}).status_code == 200


@pytest.mark.parametrize("path", ["layouts/parse", "word-lists/parse"])
@pytest.mark.parametrize(("size", "cause"), [(0, "Write a"), (MAX_FILE_BYTES + 1, "over 1 MB")])
def test_empty_and_huge_files_are_named(path, size, cause):
    with pytest.raises(BcidError, match=cause):
        call("POST", path, content=b"a" * size)
