"""`python -m crtreport` is the `crtreport` command."""

from crtreport.cli import program

if __name__ == "__main__":
    program()
