"""Self-paced finger tapping (BCI Competition II, set IV): our accuracy beside the papers'.

Every hyperparameter is chosen by cross-validation on the 316 training trials. The 100 test trials are
only scored. Set BCID_TEST_DATA to the folder of real EEG.
"""

import numpy as np
from movement_common import PEER_BAND, motor_folder, peers, print_header, print_row, timed_training
from sklearn.model_selection import cross_val_score

from bcid.calibration.decoding import evaluate
from bcid.calibration.readers import read
from bcid.decoders.movement.catalog import DECODERS

MODELS = {"first-order": [], "wide-band": [[7, 30]], "double-band": [[7, 15], [15, 30]]}
AS_PUBLISHED = {"slow_band": [0, 20], "slow_weight": 1}
# Table 2 of Tomioka and Müller 2010: test accuracy, with the cross-validated one in brackets.
TABLE_2 = {"trace": ("75 (85)", "88 (88)", "82 (87)"), "frobenius": ("75 (77)", "81 (81)", "76 (78)")}
SOBDA_VARIANTS = (
    ("as in the paper: `power_whitening=0`", {"power_whitening": 0}, "87"),
    ("`spectral_filter=learned`", {"spectral_filter": "learned"}, ""),
)


def main():
    training, test = (read(motor_folder() / f"finger-{part}-epo.fif") for part in ("train", "test"))

    def report(label, decoder, options=None, published=""):
        model, seconds = timed_training([training], decoder, options)
        ours = f"{100 * evaluate(model, [test]).accuracy:.0f} ({100 * model.performance.accuracy:.0f})"
        print_row(label, ours, published, model.pipeline.detector.rank, f"{seconds:.1f}")

    columns = ("Ours: test (cross-validated), %", "Published", "Signals", "CPU s")
    print_header("The papers' models", "Model", *columns)
    for penalty, figures in TABLE_2.items():
        for (name, bands), published in zip(MODELS.items(), figures, strict=True):
            report(
                f"`ds-augmented`, {name}, {penalty}",
                "ds-augmented",
                AS_PUBLISHED | {"bands": bands, "penalty": penalty},
                published,
            )
    for label, options, published in SOBDA_VARIANTS:
        report(f"`sobda`, {label}", "sobda", options, published)

    print_header("Defaults", "Decoder", *columns)
    for name in DECODERS:
        report(f"`{name}`", name)
    seen, unseen = (PEER_BAND.filter_trials(data.trials, data.rate) for data in (training, test))
    for name, peer in peers().items():
        validated = cross_val_score(peer, seen, np.array(training.labels), cv=5).mean()
        accuracy = peer.fit(seen, np.array(training.labels)).score(unseen, test.labels)
        print_row(name, f"{100 * accuracy:.0f} ({100 * validated:.0f})", "", seen.shape[1], "")
    print_row("The competition's winner (Wang et al. 2004)", "", "84", "", "")


if __name__ == "__main__":
    main()
