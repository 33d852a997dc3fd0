import pytest

from verify.tests.chip.rig import Rig


@pytest.fixture
def rig():
    """A fake board whose firmware has not started."""
    return Rig()


@pytest.fixture
def booted(rig):
    """The firmware, running in mode `off`, with its sensor set up."""
    rig.boot().run(0.4)
    return rig
