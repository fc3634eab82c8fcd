"""The first study of Nielsen's thesis: which estimator has the least error?"""

import fastweibull as fw

for shape, scale in ((5, 90), (2, 2.5)):
    print(f"\nTruth: shape {shape}, scale {scale}")
    print(fw.simulate(shape, scale, sizes=(20, 100, 10_000), seed=1))
