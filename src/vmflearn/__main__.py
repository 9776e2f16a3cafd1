import sys

from vmflearn.cli.main import main

sys.exit(main())
