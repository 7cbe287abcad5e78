# SPDX-License-Identifier: GPL-2.0-or-later
import os

import pytest

from support import BUILD, CORPUS, FAULTS, FIELD

# The marks by which tools/test-wireshark chooses its tests, and the plugins that they need.
PLUGIN_MARKS = {"needs_plugin": "epan", "needs_reader": "wiretap"}


def pytest_configure(config):
    for mark, kind in PLUGIN_MARKS.items():
        config.addinivalue_line("markers", f"{mark}: it loads the {kind} plugin")


def pytest_runtest_setup(item):
    for mark, kind in PLUGIN_MARKS.items():
        if item.get_closest_marker(mark) and not any(BUILD.glob(f"plugins/*/{kind}/*.so")):
            pytest.skip(f"the build has no {kind} plugin")


def public_folder(path, variable):
    """Public captures are not ours to distribute, so only CI insists on them."""
    if not path.is_dir():
        notice = f"no captures at {path}; {variable} names another place"
        if os.environ.get("CI"):
            pytest.fail(notice)
        pytest.skip(notice)
    return path


@pytest.fixture(scope="session")
def corpus():
    """The folder of public captures and databases."""
    return public_folder(CORPUS, "CANELY_CORPUS")


@pytest.fixture(scope="session")
def field():
    """The folder of ordinary logs, tables, MF4 files and waveforms."""
    return public_folder(FIELD, "CANELY_FIELD")


@pytest.fixture(scope="session")
def faults():
    """The folder of inputs that are easy to misread or to misjudge."""
    return public_folder(FAULTS, "CANELY_FAULTS")
