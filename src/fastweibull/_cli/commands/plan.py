"""fastweibull plan"""

from argparse import Namespace

import fastweibull as fw
from fastweibull._cli import output
from fastweibull._cli.errors import Exit, restating
from fastweibull._report.blocks import Notes

_KEYWORDS = ("reliability", "at", "shape", "level", "failures", "units", "duration")


def run(args: Namespace) -> Exit:
    if args.true_scale is not None and args.shape is None:
        raise fw.DataError("--true-scale needs --shape.")
    with restating():
        plan = fw.plan_demonstration(**{key: v for key in _KEYWORDS if (v := getattr(args, key)) is not None})
    blocks, statistics = plan._blocks(), plan.to_dict()
    if args.true_scale is not None:
        chance = plan.chance_to_pass(fw.Weibull(args.shape, args.true_scale))
        blocks.append(Notes([f"Units of scale {args.true_scale:.15g} pass with probability {chance:.4g}."]))
        statistics |= {"true_scale": args.true_scale, "chance_to_pass": chance}
    if args.format == "text":
        output.write_blocks(blocks)
    else:
        output.write_one(statistics, args.format)
    return Exit.OK
