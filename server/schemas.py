"""The bodies of requests and answers."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat

from ..decoders.online.control import ControlSettings
from .limits import MAX_CHANNELS, MAX_MARKERS_AT_ONCE, MAX_MESSAGE_BYTES, MAX_RATE, MIN_RATE

Name = Annotated[str, Field(max_length=256)]
Names = Annotated[list[Name], Field(min_length=1, max_length=MAX_CHANNELS)]
Confidence = Annotated[
    float, Field(gt=0, lt=1, description="Stop at this confidence; choose nothing below it.")
]
MaxFlashes = Annotated[int, Field(ge=1, le=10_000)]
Recentre = Annotated[float, Field(gt=0, le=86_400, description="Follow drift, with this time constant (s).")]
Word = Annotated[str, Field(pattern=r"^\S{1,64}$")]
Classes = Annotated[
    dict[Name, Word],
    Field(max_length=256, description="Markers that are cues, and their classes: `T1` to `left`."),
]
Unit = Literal["microvolts", "millivolts", "volts", "nanovolts"]


class Request(BaseModel):
    """A misspelt field is an error, not a silent default."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class StreamQuery(Request):
    """Exactly one stream in sight must have all the properties given."""

    name: Name | None = None
    type: Name | None = None
    source_id: Name | None = None
    hostname: Name | None = None
    uid: Name | None = None


class EegQuery(StreamQuery):
    labels: Names | None = Field(None, description="Names for all of the stream's channels, in order.")
    channels: Names | None = Field(None, description="The channels to use; by default all that are EEG.")
    unit: Unit | None = Field(None, description="By default the declared one, checked against the amplitude.")
    latency: float = Field(0, ge=-2, le=2, description="The amplifier's fixed delay, in seconds.")


class ControlRequest(Request):
    rate: float = Field(ControlSettings.rate, description="Outputs a second.")
    window: float = Field(ControlSettings.window, description="Seconds of EEG behind each output.")
    smoothing: float = Field(ControlSettings.smoothing, description="Time constant, in seconds.")
    threshold: float = ControlSettings.threshold
    dwell: float = Field(
        ControlSettings.dwell, description="Seconds above the threshold that make a command."
    )


class Decoding(Request):
    """How a session decodes. In a PATCH, fields that are left out stay as they are."""

    model: Name | None = None
    confidence: Confidence | None = None
    max_flashes: MaxFlashes | None = None
    control: ControlRequest | None = Field(None, description="Continuous control; `{}` for the defaults.")
    recentre: Recentre | None = None


class SessionRequest(Decoding):
    model_config = ConfigDict(json_schema_extra={"examples": [{"eeg": {"name": "amp"}}]})

    eeg: EegQuery
    markers: StreamQuery | None = None
    classes: Classes = {}
    grid: list[list[Word]] | None = Field(
        None,
        max_length=64,
        description="For OpenViBE's and BCI2000's row and column codes; by default their 6×6.",
    )
    record: bool = Field(True, description="Write the session to an XDF file as it runs.")
    outlet: Annotated[str, Field(min_length=1, max_length=200)] | None = Field(
        None, description="Offer choices as an LSL stream of this name, and control as `NAME-control`."
    )


class CalibrationRequest(Request):
    model_config = ConfigDict(json_schema_extra={"examples": [{}]})

    decoder: Name | None = None
    options: dict[Name, Any] = Field({}, description="The decoder's own, such as `max_channels`.")
    cohort: Name | None = None
    recordings: list[Name] = Field([], max_length=64, description="Earlier recordings to add to.")
    name: Name = Field("", description="A name for the model.")


class TimedMarker(Request):
    time: float
    text: str = Field(max_length=MAX_MESSAGE_BYTES)


class PredictRequest(Request):
    samples: list[list[FiniteFloat | None]] = Field(min_length=1, description="One row for each sample.")
    markers: list[TimedMarker] = Field(max_length=10 * MAX_MARKERS_AT_ONCE)
    rate: float | None = Field(None, ge=MIN_RATE, le=MAX_RATE, description="By default the model's.")
    channels: Names | None = Field(None, description="By default the model's.")
    timestamps: list[float] | None = Field(None, description="By default evenly spaced from 0.")
    unit: Unit | None = None
    classes: Classes = {}
    confidence: Confidence | None = None
    max_flashes: MaxFlashes | None = None


class Prediction(BaseModel):
    selections: list[dict[str, Any]] = Field(description="The fields of `bcid decode --json` lines.")
    warnings: list[str]


class Problem(BaseModel):
    detail: str = Field(description="The cause and the remedy.")


class StreamInfo(BaseModel):
    name: str
    type: str
    channel_count: int
    rate: float = Field(description="0 for irregular streams, such as markers.")
    format: str
    source_id: str
    hostname: str
    uid: str


StreamState = Literal["live", "stalled", "lost"]


class SessionInfo(BaseModel):
    id: str
    eeg: StreamInfo
    markers: StreamInfo | None
    state: StreamState
    marker_state: StreamState | None
    channels: list[str]
    decoding: Decoding
    model: str | None
    recording: str | None
    samples: int
    lost_samples: int
    epochs_set_aside: int
    labelled_trials: int
    last_selection: int = Field(description="The id of the latest selection or command.")
    notes: list[str]


class ChannelCheck(BaseModel):
    name: str
    verdict: str
    advice: str
    microvolts: float = Field(description="Root mean square, 2 to 40 Hz.")
    mains_microvolts: float
    trace: list[float] = Field(description="The last seconds, band-passed.")


class SignalCheck(BaseModel):
    state: StreamState
    trace_rate: float
    channels: list[ChannelCheck] = Field(description="Empty until two seconds have come.")


class JobInfo(BaseModel):
    id: str
    status: Literal["queued", "running", "done", "failed", "cancelled"] = "queued"
    progress: float = 0.0
    session: str | None = None
    model: str | None = None
    error: str | None = None


class StoredInfo(BaseModel):
    model_config = ConfigDict(extra="allow")

    id: str
    created: float = Field(description="Unix time.")
    bytes: int
