"""Word completion and the language prior. Nothing here keeps state, or logs what a person writes."""

from collections import Counter
from typing import Annotated

from fastapi import APIRouter, Depends, Request
from pydantic import BaseModel, ConfigDict, Field

from ...calibration.language import Keyboard, suggest
from ...calibration.lexicon import language_codes
from ...calibration.text_files import read_layout, read_word_list
from ...decoders.errors import BcidError
from ...decoders.markers import MAX_SYMBOL_LENGTH, MAX_SYMBOLS

MAX_WORDS = 5000
MAX_TEXT = 100_000
MAX_FILE_BYTES = 1 << 20

router = APIRouter(prefix="/v1", tags=["language"])

Word = Annotated[str, Field(min_length=1, max_length=MAX_SYMBOL_LENGTH)]
Count = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Languages(BaseModel):
    languages: list[str] = Field(description="BCP 47 codes, such as `en`.")


class SuggestionRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    text: str = Field("", max_length=MAX_TEXT, description="The text so far; its last word is enough.")
    language: Word | None = Field("en", description="From `/v1/languages`; `null` for `words` alone.")
    keys: list[Word] = Field(min_length=2, max_length=MAX_SYMBOLS, description="Every key's symbol.")
    space: Word | None = Field(None, description="The key that types a space.")
    backspace: Word | None = Field(None, description="The key that deletes.")
    suggestion_keys: list[Word] = Field([], max_length=32, description="The keys that offer words.")
    words: dict[Word, Count] = Field({}, max_length=MAX_WORDS, description="The user's words and counts.")
    confidence: float | None = Field(None, ge=0, le=1, description="Of the last selection, if it typed.")
    deleted: Word | None = Field(None, description="The symbol that the last selection deleted.")


class SuggestionAnswer(BaseModel):
    prefix: str = Field(description="The end of the text, which a completion and a space replace.")
    completions: dict[str, str] = Field(description="The word on each suggestion key that has one.")
    prior: dict[str, float] = Field(description="A weight for every key; they sum to 1.")
    marker: str = Field(description="The prior as a marker, to send right after `trial`.")


class Layout(BaseModel):
    rows: list[list[str]]


class WordList(BaseModel):
    words: dict[str, float]
    left_out: int = Field(description=f"Words that are too long, or not among the {MAX_WORDS} commonest.")


async def _file_bytes(request: Request) -> bytes:
    """The body as it came, whatever type the client gave it."""
    data = bytearray()
    async for piece in request.stream():
        data += piece
        if len(data) > MAX_FILE_BYTES:
            raise BcidError(f"The file is over {MAX_FILE_BYTES >> 20} MB. Send a shorter one, as plain text.")
    return bytes(data)


FileBytes = Annotated[bytes, Depends(_file_bytes)]
_FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


@router.get("/languages")
def list_languages() -> Languages:
    """The languages that have word frequencies."""
    return Languages(languages=list(language_codes()))


@router.post("/suggestions")
def make_suggestions(request: SuggestionRequest) -> SuggestionAnswer:
    """Word completions, and a prior weight for every key, for the next selection."""
    found = suggest(
        request.text,
        Keyboard(tuple(request.keys), request.space, request.backspace, tuple(request.suggestion_keys)),
        request.language,
        words=request.words,
        confidence=request.confidence,
        deleted=request.deleted,
    )
    return SuggestionAnswer(
        prefix=found.prefix, completions=found.completions, prior=found.prior, marker=found.marker
    )


@router.post("/layouts/parse", openapi_extra=_FILE_BODY)
def parse_layout(data: FileBytes) -> Layout:
    """The rows of keys in a text or CSV file."""
    return Layout(rows=read_layout(data))


@router.post("/word-lists/parse", openapi_extra=_FILE_BODY)
def parse_word_list(data: FileBytes) -> WordList:
    """The words in a text or CSV file, as `/v1/suggestions` takes them."""
    words = read_word_list(data)
    fitting = Counter({word: count for word, count in words.items() if len(word) <= MAX_SYMBOL_LENGTH})
    kept = dict(fitting.most_common(MAX_WORDS))
    return WordList(words=kept, left_out=len(words) - len(kept))
