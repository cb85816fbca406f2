"""This package's decoders by name, each with a line on when to use it."""

from ..base import Decoder
from .lda import LDA, FisherCriterionLDA, ShrinkageLDA, StepwiseLDA
from .multinomial import ChannelSelect, DualSpectral, FrobeniusSpeller, TimeSelect
from .sda import GeneralizedSparseDA, SparseDA
from .svm import L1SVM, SVM, AdaptiveGroupSVM, GroupQSVM, GroupSVM
from .toeplitz import DualSpectralToeplitz, ToeplitzLDA

DECODERS: dict[str, tuple[type[Decoder], str]] = {
    "ds-toeplitz": (DualSpectralToeplitz, "The usual choice for a P300: accurate, low-rank and quick."),
    "toeplitz-lda": (ToeplitzLDA, "The published standard to compare with; full rank."),
    "ds": (DualSpectral, "A few filter pairs to interpret; best with many channels and much data."),
    "frobenius": (FrobeniusSpeller, "The loss of ds at full rank, to see what low rank costs."),
    "channel-select": (ChannelSelect, "The loss of ds, to learn which electrodes matter."),
    "time-select": (TimeSelect, "The loss of ds, to learn which times after the flash matter."),
    "svm": (SVM, "A plain linear support vector machine, as a baseline."),
    "svm-l1": (L1SVM, "An SVM that keeps single samples of single electrodes."),
    "gsvm-2": (GroupSVM, "An SVM that drops the electrodes that do not help."),
    "gsvm-q": (GroupQSVM, "Between svm-l1 and gsvm-2, as cross-validation prefers; the slowest to train."),
    "gsvm-a": (AdaptiveGroupSVM, "An SVM that drops more electrodes than gsvm-2, to plan a smaller cap."),
    "sda": (SparseDA, "A discriminant on a small set of samples, chosen by an elastic net."),
    "gsda": (GeneralizedSparseDA, "As sda, but favouring samples that differ between the classes."),
    "lda": (LDA, "Fisher's discriminant, unregularised: a baseline that needs very much data."),
    "slda": (ShrinkageLDA, "Shrinkage LDA: the classic baseline, with nothing to tune."),
    "swlda": (StepwiseLDA, "Stepwise LDA, to compare with classic speller studies."),
    "fc-lda": (FisherCriterionLDA, "LDA after a few spatial filters: a simple low-rank baseline."),
}
DEFAULT = "ds-toeplitz"
