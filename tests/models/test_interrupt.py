"""Long calls report their progress, and stop when told to."""

import signal
import subprocess
import sys

import numpy as np
import pytest

import fastweibull as fw

# Each of these views of a few values would take minutes to fit.
ENDLESS = {
    "one sample": "fw.fit(np.broadcast_to(2.0, 3 * 10**10), shape=1, progress=progress)",
    "lanes": "fw.fit_many(np.broadcast_to(x[:500], (10**7, 500)), progress=progress)",
    "locations": "fw.fit_many(np.broadcast_to(x[:20], (10**7, 20)), location='fit', progress=progress)",
    "large groups": "fw.fit_many(np.broadcast_to(x, (10**6, len(x))), progress=progress)",
    "simulations": "fw.fit(x[:50]).goodness_of_fit(simulations=10**10, progress=progress)",
}
SCRIPT = """
import numpy as np, fastweibull as fw, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
x = np.random.default_rng(0).weibull(2, 2**21)
progress = lambda share: print(share, flush=True)
try:
    {}
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.mark.parametrize("work", ENDLESS)
def test_ctrl_c(work):
    command = [sys.executable, "-c", SCRIPT.format(ENDLESS[work])]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            assert 0 <= float(child.stdout.readline()) < 1
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0].endswith("stopped\n")
        finally:
            child.kill()


def test_progress_rises_to_one():
    table = np.broadcast_to(np.random.default_rng(0).weibull(3, 40), (2000, 40))
    for call in (
        lambda **hook: fw.fit_many(table, location="fit", **hook),
        lambda **hook: fw.fit(table[0], **hook),
    ):
        shares = []
        call(progress=shares.append)
        assert shares == sorted(shares)
        assert shares[-1] == 1


def test_an_error_in_the_callback_stops_the_work():
    with pytest.raises(ZeroDivisionError):
        fw.fit_many(
            np.broadcast_to(np.arange(1.0, 21), (10**7, 20)), location="fit", progress=lambda _: 1 / 0
        )
