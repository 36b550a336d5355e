"""`python -m koatpy`."""

import sys

from koatpy.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
