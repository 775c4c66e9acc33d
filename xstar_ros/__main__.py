"""`python -m xstar_ros` is the `xstar` command."""

import sys

from xstar_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
