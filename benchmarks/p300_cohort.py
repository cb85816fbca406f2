"""Leave one person out of a cohort, and calibrate them from their first selections. Needs toeplitzlda.

python benchmarks/p300_cohort.py
"""

import numpy as np
from p300_common import GRID, PAIRS, PANEL, Peer, cut, print_table, recordings
from sklearn.metrics import roc_auc_score

from bcid.calibration.cohort import build_cohort
from bcid.calibration.selecting import with_channels
from bcid.decoders.catalog import DEFAULTS, make_decoder

COLUMNS = [
    "Cohort alone",
    "Cohort + 1",
    "Cohort + 2",
    "No similarity, alone",
    "No similarity + 2",
    "Default, 2",
    "ToeplitzLDA, 2",
    "Lead of cohort + 2",
]


def leave_out(name, others):
    people = [[data for pattern in PAIRS[other] for data in recordings(pattern)] for other in others]
    cohort, plain = build_cohort(people), build_cohort(people, similarity=False)
    training, test = (
        cut(
            [with_channels(data, cohort.channels) for data in recordings(pattern)],
            cohort.model.pipeline.epoching,
        )
        for pattern in PAIRS[name]
    )
    one, two = training.where(training.groups < 1), training.where(training.groups < 2)

    def alone(cohort):
        return roc_auc_score(test.y, cohort.model.pipeline.detector.score(test.X)[:, 0])

    row = [
        alone(cohort),
        test.auc(one.fit(cohort.decoder(cohort.channels))),
        test.auc(two.fit(cohort.decoder(cohort.channels))),
        alone(plain),
        test.auc(two.fit(plain.decoder(plain.channels))),
        test.auc(two.fit(make_decoder(DEFAULTS["speller"]))),
        test.auc(two.fit(Peer("ToeplitzLDA"))),
    ]
    return [*row, row[2] - row[-1]]


def main():
    for speller, people in (("panel", PANEL), ("grid", GRID)):
        names = [f"{speller}-{person}" for person in people]
        results = [leave_out(name, [other for other in names if other != name]) for name in names]
        rows = [
            [name, *row]
            for name, row in zip([*names, "mean"], [*results, np.mean(results, axis=0)], strict=True)
        ]
        print_table(f"AUC with a cohort of the other {speller} users", ["Left out", *COLUMNS], rows)


if __name__ == "__main__":
    main()
