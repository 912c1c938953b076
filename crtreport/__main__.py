"""`python -m crtreport` is the `crtreport` command."""

import sys

from crtreport.cli import main

if __name__ == "__main__":
    sys.exit(main())
