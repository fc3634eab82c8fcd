"""`python -m fastweibull` is the `fastweibull` command."""

import sys

from fastweibull._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
