"""The settings' journal, on a flash that loses power, wears out and fails silently."""

import zlib

import pytest

VERSION = 7
SIZE = 100
SLOTS = 16


def record(number):
    return bytes((number * 37 + index) % 256 for index in range(SIZE))


def save(rig, number):
    return rig.lib.journal_save(VERSION, record(number), SIZE)


def load(rig, version=VERSION, size=SIZE):
    buffer = rig.ffi.new("uint8_t[]", size)
    return bytes(buffer) if rig.lib.journal_load(version, buffer, size) else None


def test_the_crc_is_zlibs(rig):
    for data in (b"", b"123456789", record(1)):
        assert rig.lib.journal_crc(data, len(data)) == zlib.crc32(data)


def test_the_last_save_loads_and_both_pages_wear_evenly(rig):
    assert load(rig) is None
    for number in range(5 * SLOTS):
        assert save(rig, number)
        assert load(rig) == record(number)
    assert list(rig.fake.flash.erases) == [4, 4]  # the first lap finds them blank
    assert rig.fake.flash.overwrites == 0


def test_saving_the_same_again_writes_nothing(rig):
    save(rig, 1)
    operations = rig.fake.flash.operations
    assert save(rig, 1)
    assert rig.fake.flash.operations == operations


def test_another_version_or_size_does_not_load(rig):
    save(rig, 1)
    assert load(rig, version=VERSION + 1) is None
    assert load(rig, size=SIZE - 4) is None


def test_a_power_cut_at_any_operation_leaves_the_old_or_the_new_record(rig):
    flash = rig.fake.flash
    pages = rig.ffi.buffer(flash.pages)
    outcomes = set()
    for number in range(2 * SLOTS + 2):  # from blank, through erases of both pages
        before, old = bytes(pages), load(rig)
        flash.operations = 0
        save(rig, number)
        after, operations = bytes(pages), flash.operations
        for cut_at in range(1, operations + 2):
            pages[:] = before
            flash.operations, flash.cut_at = 0, cut_at
            save(rig, number)
            flash.cut_at = 0
            assert load(rig) in (old, record(number))
            outcomes.add(load(rig) == old)
            assert save(rig, 200) and load(rig) == record(200)
        pages[:] = after
    assert outcomes == {True, False}
    assert flash.overwrites == 0


def test_cut_after_cut_never_costs_the_last_whole_record(rig):
    flash = rig.fake.flash
    save(rig, 0)
    for number in range(1, 4 * SLOTS):
        flash.operations, flash.cut_at = 0, 1 + number % 50
        save(rig, number)
        assert load(rig) == record(0)
    assert sum(flash.erases) > 2


def test_any_flipped_bit_brings_back_the_record_before(rig):
    save(rig, 1)
    save(rig, 2)
    page = rig.fake.flash.pages[0]
    for bit in range(128 * 8, 256 * 8):
        page[bit // 8] ^= 1 << bit % 8
        assert load(rig) == record(1)
        page[bit // 8] ^= 1 << bit % 8


@pytest.mark.parametrize("left_behind", [b"\x00", b"\x5a\xa5\x01"])
def test_what_another_program_left_in_the_pages_is_cleared_away(rig, left_behind):
    rig.ffi.buffer(rig.fake.flash.pages)[:] = (left_behind * 2048)[:2048]
    assert load(rig) is None
    assert save(rig, 1) and load(rig) == record(1)


def test_a_worn_slot_is_passed_over(rig):
    rig.fake.flash.worn_from, rig.fake.flash.worn_to = 130, 140
    save(rig, 1)
    assert save(rig, 2) and load(rig) == record(2)


def test_worn_out_flash_reports_failure_and_keeps_the_record(rig):
    save(rig, 1)
    rig.fake.flash.worn_to = 2048
    assert not save(rig, 2)
    assert load(rig) == record(1)


def test_a_failed_erase_reports_failure_and_keeps_the_record(rig):
    for number in range(SLOTS):
        save(rig, number)
    rig.fake.flash.erase_fails = True
    assert not save(rig, 99)
    assert load(rig) == record(SLOTS - 1)
    assert list(rig.fake.flash.erases) == [1, 0]
