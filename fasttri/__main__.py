"""``python -m fasttri``."""

import sys

from fasttri.cli import main

if __name__ == "__main__":
    sys.exit(main())
