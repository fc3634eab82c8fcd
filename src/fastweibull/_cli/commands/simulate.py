"""fastweibull simulate"""

from argparse import Namespace

import fastweibull as fw
from fastweibull._cli import figure, output, terminal
from fastweibull._cli.errors import Exit, restating

_KEYWORDS = ("shape", "scale", "sizes", "methods", "replicates", "seed")


def run(args: Namespace) -> Exit:
    if args.plot:
        figure.check_destination(args.plot)
    keywords = {key: value for key in _KEYWORDS if (value := getattr(args, key)) is not None}
    with restating(), terminal.progress("Simulating") as advance:
        study = fw.simulate(**keywords, progress=advance)
    output.write_rows(output.as_frame(study.to_dict()), args.format)
    if args.plot:
        with figure.panels(args.plot) as (ax,):
            study.plot(ax=ax)
            figure.label(ax, f"shape {args.shape:g}, scale {args.scale:g}")
    return Exit.OK
