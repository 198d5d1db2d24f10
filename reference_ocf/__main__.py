"""`python -m reference_ocf` is the command `reference-ocf`."""

import sys

from reference_ocf.cli import main

if __name__ == "__main__":
    sys.exit(main())
