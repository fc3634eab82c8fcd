"""Fit generated problems, judge every answer, and print the outcomes as Markdown."""

import argparse
import contextlib
import sys

from stress import frozen, peers, problems, survey


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m stress", description=__doc__)
    parser.add_argument("--count", type=int, help="how many problems; default 100,000, or 500 with --peers")
    parser.add_argument("--first", type=int, default=0, help="the number of the first problem")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--condensed", action="store_true", help="only those large enough to be condensed")
    parser.add_argument("--peers", action="store_true", help="compare with other libraries instead")
    parser.add_argument("--show", action="store_true", help="print the problems as JSON instead")
    options = parser.parse_args()
    numbers = range(options.first, options.first + (options.count or (500 if options.peers else 100_000)))
    if options.condensed:
        numbers = numbers[-(options.first + 1) % problems.CONDENSED_EVERY :: problems.CONDENSED_EVERY]
    if options.show:
        print(*(frozen.as_json(problems.generate(options.seed, number)) for number in numbers), sep="\n")
        return 0
    if options.peers:
        print(peers.compare(options.seed, numbers))
        return 0
    trials = []
    with contextlib.suppress(KeyboardInterrupt):  # Ctrl-C reports on the problems so far
        for trial in survey.run(options.seed, numbers):
            trials.append(trial)
            if trial.objection:
                print(
                    f"problem {trial.number}: {trial.outcome}: {trial.objection}", file=sys.stderr, flush=True
                )
    print(survey.report(trials))
    return int(any(trial.objection for trial in trials))


sys.exit(main())
