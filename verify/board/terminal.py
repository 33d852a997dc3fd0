"""Puts a virtual board on a pseudo-terminal, and runs it by the wall clock."""

import os
import select
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from codegen.errors import InputError
from verify.board.bootloader import SYNC
from verify.board.virtual import VirtualBoard

_STEP_S = 0.005
_LONGEST_STEP_S = 0.1  # a computer that has fallen further behind lets that time go
_MOST_BYTES = 512


class Terminal:
    """`port` is the name that programs open. `pace` is board seconds for each real one."""

    def __init__(self, board: VirtualBoard, master: int, port: str, pace: float) -> None:
        self.port = port
        self._board, self._master, self._pace = board, master, pace
        self._connected = self._spoken = False
        self._stepped_s = time.monotonic()

    def step(self) -> None:
        """Waits a few milliseconds, and lets the board catch up."""
        select.select([self._master] if self._connected else [], [], [], _STEP_S)
        elapsed_s = time.monotonic() - self._stepped_s
        self._stepped_s += elapsed_s
        self._take_input()
        self._board.run(min(elapsed_s * self._pace, _LONGEST_STEP_S))
        output = self._board.receive()
        if self._connected:
            with suppress(OSError):  # as with a real adapter, what nobody reads is lost
                os.write(self._master, output)

    def _take_input(self) -> None:
        board = self._board
        try:
            data = os.read(self._master, _MOST_BYTES)
        except BlockingIOError:
            self._connected = True
            return
        except OSError:
            data = b""
        self._connected = bool(data)
        # A virtual board has no button: an uploader's opening byte presses reset for it.
        if board.parts.boot0 and not self._spoken and data[:1] == bytes([SYNC]):
            board.press_reset()
        self._spoken = bool(data)
        board.write(data)


@contextmanager
def terminal(board: VirtualBoard, pace: float = 1) -> Iterator[Terminal]:
    if sys.platform == "win32":
        raise InputError("the virtual board needs a pseudo-terminal: on Windows, run it in WSL")
    import tty

    master, slave = os.openpty()
    try:
        tty.setraw(slave)
        port = os.ttyname(slave)
        os.close(slave)  # so that reading tells whether any program has it open
        os.set_blocking(master, False)
        yield Terminal(board, master, port, pace)
    finally:
        os.close(master)
