"""The mathematics: estimators, the one model form and the online engine.

The names here are the public ones; the modules below may change.
"""

from .base import Decoder
from .catalog import DECODERS, make_decoder
from .errors import BcidError
from .evoked.lda import LDA, FisherCriterionLDA, ShrinkageLDA, StepwiseLDA
from .evoked.multinomial import ChannelSelect, DualSpectral, FrobeniusSpeller, TimeSelect
from .evoked.sda import GeneralizedSparseDA, SparseDA
from .evoked.svm import L1SVM, SVM, AdaptiveGroupSVM, GroupQSVM, GroupSVM
from .evoked.toeplitz import DualSpectralToeplitz, ToeplitzLDA
from .markers import Marker
from .movement.augmented import DSAugmented, DSPower
from .movement.bilinear import BDCA, SOBDA
from .movement.csp import CSP, CSSP, CSSSP
from .movement.tangent import TangentFilters
from .online.control import ControlSettings
from .online.engine import Engine
from .online.selection import Stopping

__all__ = [
    "BDCA",
    "CSP",
    "CSSP",
    "CSSSP",
    "DECODERS",
    "L1SVM",
    "LDA",
    "SOBDA",
    "SVM",
    "AdaptiveGroupSVM",
    "BcidError",
    "ChannelSelect",
    "ControlSettings",
    "DSAugmented",
    "DSPower",
    "Decoder",
    "DualSpectral",
    "DualSpectralToeplitz",
    "Engine",
    "FisherCriterionLDA",
    "FrobeniusSpeller",
    "GeneralizedSparseDA",
    "GroupQSVM",
    "GroupSVM",
    "Marker",
    "ShrinkageLDA",
    "SparseDA",
    "StepwiseLDA",
    "Stopping",
    "TangentFilters",
    "TimeSelect",
    "ToeplitzLDA",
    "make_decoder",
]
