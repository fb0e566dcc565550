"""`python cli.py …` is the same program as `simsql …` and `python -m simsql …`."""

import sys

from simsql._cli import main

if __name__ == "__main__":
    sys.exit(main())
