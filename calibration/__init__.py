"""Recordings in, model out.

The names here are the public ones; the modules below may change.
"""

from .cohort import Cohort, build_cohort, load_cohort, save_cohort
from .decoding import decode, evaluate
from .model import Model, load_model, save_model
from .readers import read
from .recording import Recording, TrialSet
from .simulation import SimulatedPerson, simulate_cues, simulate_speller
from .training import train

__all__ = [
    "Cohort",
    "Model",
    "Recording",
    "SimulatedPerson",
    "TrialSet",
    "build_cohort",
    "decode",
    "evaluate",
    "load_cohort",
    "load_model",
    "read",
    "save_cohort",
    "save_model",
    "simulate_cues",
    "simulate_speller",
    "train",
]
