from types import SimpleNamespace

import pytest


@pytest.fixture
def answers(monkeypatch):
    """Takes the lines that a user types at a terminal, each when it is asked for."""

    def type_in(lines):
        typed = (f"{line}\n".encode() for line in lines)
        buffer = SimpleNamespace(readline=lambda: next(typed, b""))
        monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=buffer, isatty=lambda: True))

    return type_in
