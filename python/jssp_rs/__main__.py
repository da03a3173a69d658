"""``python -m jssp_rs``, the same as the ``jssp-rs`` command."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
