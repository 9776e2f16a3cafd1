import gc
import sys

from vmflearn.cli.main import main

gc.set_threshold(100_000)  # Imports make many objects, and hardly any garbage.
status = main()
gc.freeze()  # Or the exit would search them all.
sys.exit(status)
