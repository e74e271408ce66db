"""Tasks that a worker process can import."""

import os
from pathlib import Path


def read_files(paths, stop):
    """`{pid}` in a path is the number of the process that reads it, so that a file can exist for one process alone."""
    return [Path(str(path).replace("{pid}", str(os.getpid()))).read_text() for path in paths]
