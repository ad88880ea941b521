import sys

from pyplant.cli.main import main

sys.exit(main())
