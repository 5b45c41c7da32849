import sys

from arcpath.cli import main

sys.exit(main())
