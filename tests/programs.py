import os
import shutil

import pytest


def program_path(*names):
    """The path of an outside program. Under CI a missing one fails the test rather than skipping it."""
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return path
