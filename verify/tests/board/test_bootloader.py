"""The ROM bootloader's protocol. test_end_to_end.py flashes it by PlatformIO."""

import subprocess

import pytest

from verify.board import Violation
from verify.board.bootloader import Bootloader
from verify.tests.board.bench import REFERENCE, SETTINGS, blank_board, image_of, make_board, served
from verify.tests.tools import require

PAGE_1 = "08 00 04 00 0C"


@pytest.mark.parametrize(
    ("heard", "answer"),
    [
        ("02 FD", "79 01 04 10 79"),
        ("01 FE", "79 22 00 00 79"),
        ("02 FC", "1F"),  # a wrong complement
        ("44 BB", "1F"),  # the extended erase, which this chip lacks
        ("11 EE 08 00 04 00 00", "79 1F"),  # a wrong checksum
        ("11 EE 08 01 00 00 09", "79 1F"),  # beyond the flash
        ("11 EE 1F FF F7 E0 F7 01 FE", "79 79 79 40 00"),  # 64 KB
        (f"31 CE {PAGE_1} 03 01 02 03 04 07", "79 79 1F"),  # not erased
        ("43 BC 00 40 40", "79 1F"),  # no such page
        (
            f"43 BC 00 01 01  31 CE {PAGE_1} 03 01 02 03 04 07  11 EE 08 00 03 FF F4 05 FA",
            "79 79  79 79 79  79 79 79 00 01 02 03 04 FF",
        ),
    ],
)
def test_it_answers_as_the_application_note_says(heard, answer):
    rom = Bootloader(bytearray(65536))
    assert rom.exchange(b"noise\x7f") == b"\x79"
    answered = b"".join(rom.exchange(bytes([byte])) for byte in bytes.fromhex(heard))
    assert answered == bytes.fromhex(answer)


def test_a_second_uploader_mass_erases_it_and_flashes_it():
    board = blank_board()
    board.flash[SETTINGS] = bytes(2048)
    image = image_of(REFERENCE, None).bin
    with served(board) as port:
        # In version 0.7 a write erases only its own pages, so the mass erase is asked for.
        for job in (["-o"], ["-v", "-g", "0x08000000", "-w", image]):
            subprocess.run([require("stm32flash"), "-m", "8n1", *job, port], check=True)
    assert board.flash == image.read_bytes().ljust(65536, b"\xff")
    assert board.command("version").startswith("ok")


def test_while_boot0_stays_high_a_reset_lands_in_the_bootloader():
    board = make_board(parts={"boot0": True})
    board.write(bytes.fromhex("7F 21 DE 08 00 00 00 08"))
    assert board.command("version").startswith("ok")
    board.lib.cpu_hard_fault(board.state)
    board.run(0.01)
    assert board.in_bootloader


def test_going_to_blank_flash_is_named():
    board = blank_board()
    board.write(bytes.fromhex("7F 21 DE 08 00 00 00 08"))
    with pytest.raises(Violation, match="the reset vector, 0xFFFFFFFF"):
        board.run(0.01)
