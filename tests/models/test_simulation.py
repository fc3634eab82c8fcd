"""The simulation study, against Nielsen's thesis."""

import numpy as np
import pytest

import fastweibull as fw

# For n = 20, 100 and 10,000: the shape's bias, the shape's MSE, and the scale's MSE.
THESIS = {
    (5, 90): {
        "mle": [(0.38625, 0.06758, 0.00027), (1.15782, 0.16829, 0.00160), (19.20161, 3.65192, 0.03488)],
        "moments": [(0.40456, 0.06451, 0.00067), (1.35779, 0.18837, 0.00184), (19.21128, 3.66537, 0.03489)],
        "rry": [(-0.16904, -0.12781, -0.00497), (1.24881, 0.27942, 0.00293), (20.26631, 3.91970, 0.03666)],
    },
    (2, 2.5): {
        "mle": [(0.15450, 0.02703, 0.00011), (0.18525, 0.02693, 0.00026), (0.09090, 0.01759, 0.00017)],
        "moments": [(0.14956, 0.02705, 0.00006), (0.17952, 0.02746, 0.00026), (0.09107, 0.01764, 0.00017)],
        "rry": [(-0.06761, -0.05112, -0.00199), (0.19981, 0.04471, 0.00047), (0.09951, 0.01918, 0.00018)],
    },
}


@pytest.mark.parametrize("truth", THESIS)
def test_the_thesis_tables(truth):
    study = fw.simulate(*truth, [20, 100, 10_000], seed=0)
    assert not study.failed.any()
    for method, published in THESIS[truth].items():
        for (parameter, figure), values in zip(
            [("shape", "bias"), ("shape", "mse"), ("scale", "mse")], published, strict=True
        ):
            rows = (study.method == method) & (study.parameter == parameter)
            error = np.sqrt(2) * study[f"se_{figure}"][rows]  # both studies have it
            assert np.all(abs(study[figure][rows] - values) < 3 * error + 5e-6), (method, parameter, figure)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"sizes": 1}, "at least 2"), ({"sizes": []}, "one size"), ({"sizes": 5, "methods": "mom"}, "one of")],
)
def test_bad_studies(options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.simulate(2, 1, **options)
