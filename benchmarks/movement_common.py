"""What the movement benchmarks share: the data folder, the peers from pyRiemann, and tables."""

import os
import time
from pathlib import Path

from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from bcid.calibration.training import train
from bcid.decoders.epoching import Band

PEER_BAND = Band(8, 30, 4)


def motor_folder():
    if "BCID_TEST_DATA" not in os.environ:
        raise SystemExit("Set BCID_TEST_DATA to the folder of real EEG.")
    return Path(os.environ["BCID_TEST_DATA"]) / "motor"


def peers():
    """pyRiemann's usual pipelines, for band-passed trials."""
    return {
        f"pyRiemann tangent space + logistic regression ({estimator})": make_pipeline(
            Covariances(estimator), TangentSpace(), LogisticRegression(max_iter=1000)
        )
        for estimator in ("oas", "scm")
    } | {"pyRiemann CSP + LDA (oas)": make_pipeline(Covariances("oas"), CSP(6), LinearDiscriminantAnalysis())}


def timed_training(recordings, decoder, options=None):
    """The model, and the CPU seconds it took from recordings in memory."""
    start = time.process_time()
    model = train(recordings, decoder, options=options)
    return model, time.process_time() - start


def print_header(title, *columns):
    print(f"\n### {title}\n")
    print_row(*columns)
    print("|" + "---|" * len(columns))


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
