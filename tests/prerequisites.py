"""What a test does on a machine that lacks something it needs."""

import os

import pytest


def lacking(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
