"""The name under which copies of the generic profile call `mixreg.runner.schedulers`."""

import sys

from mixreg.runner.schedulers import main

if __name__ == "__main__":
    main(*sys.argv[1:])
