"""Snakemake as `crtreport run` starts it, less the line that it prints before any of ours runs."""

import contextlib
import io
import re
import sys

from snakemake.cli import args_to_api, parse_args
from snakemake.exceptions import print_exception

if __name__ == "__main__":
    said = io.StringIO()
    try:
        try:
            with contextlib.redirect_stderr(said):
                parser, args = parse_args(sys.argv[1:])
        finally:
            sys.stderr.write(re.sub(r"(?m)^Using .*profile.*\n", "", said.getvalue()))
        sys.exit(not args_to_api(args, parser))
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        print_exception(error)
        sys.exit(1)
