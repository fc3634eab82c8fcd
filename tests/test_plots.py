import pytest
from matplotlib.figure import Figure

import fastweibull as fw


@pytest.mark.parametrize("kind", ["probability", "histogram", "survival", "hazard", "location"])
def test_a_plot_labels_and_returns_the_given_axes(kind):
    ax = Figure().add_subplot()
    assert fw.fit(fw.Weibull(2, 10).sample(50, seed=1)).plot(kind, ax) is ax
    assert ax.get_xlabel()
    assert ax.get_ylabel()
