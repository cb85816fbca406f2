"""This package's decoders by name, each with a line on when to use it."""

from ..base import Decoder
from .multinomial import ChannelSelect, DualSpectral, FrobeniusSpeller, TimeSelect
from .toeplitz import DualSpectralToeplitz, ToeplitzLDA

DECODERS: dict[str, tuple[type[Decoder], str]] = {
    "ds-toeplitz": (
        DualSpectralToeplitz,
        "The usual choice for a P300: accurate, low-rank and quick.",
    ),
    "toeplitz-lda": (ToeplitzLDA, "A strong, quick baseline of full rank."),
    "ds": (DualSpectral, "A few filter pairs that can be read; best with many channels and much data."),
    "frobenius": (FrobeniusSpeller, "The loss of ds without low rank, to see what low rank costs."),
    "channel-select": (ChannelSelect, "The loss of ds, keeping only the electrodes that matter."),
    "time-select": (TimeSelect, "The loss of ds, keeping only the time points that matter."),
}
DEFAULT = "ds-toeplitz"
