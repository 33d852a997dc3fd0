// The flash controller, at its slowest, and what a power cut leaves of an operation.
#include "model_links.h"

enum {
    ACR,
    KEYR,
    SR = 3,
    CR,
    AR
};

#define BSY BIT(0)
#define PGERR BIT(2)
#define WRPRTERR BIT(4)
#define EOP BIT(5)
#define PG BIT(0)
#define PER BIT(1)
#define STRT BIT(6)
#define LOCK BIT(7)

#define ERASE_S 40e-3
#define PROGRAM_S 70e-6

uint32_t flash_wait_states(const board_t *board)
{
    return FIELD(board->chip.registers[UNIT_FLASH][ACR], 0, 3);
}

bool flash_busy(const board_t *board)
{
    return board->chip.registers[UNIT_FLASH][SR] & BSY;
}

// Erasing sets bits and programming clears them. Cut short, either gets some of the way.
static void change_cells(board_t *board, bool whole)
{
    const flash_t *flash = &board->chip.flash;
    uint8_t *cells = board->flash + (flash->address - FLASH_BASE);
    const double share = whole ? 1 : random_bits(board) / 4294967296.0;
    for (uint32_t bit = 0; bit < (flash->erasing ? 8 * FLASH_PAGE_BYTES : 16); bit++) {
        if (board->parts.flash_worn || !(whole || random_chance(board, share))) {
            continue;
        }
        if (flash->erasing) {
            cells[bit / 8] |= (uint8_t)BIT(bit % 8);
        } else if (!(flash->value & BIT(bit))) {
            cells[bit / 8] &= (uint8_t)~BIT(bit % 8);
        }
    }
    board->chip.registers[UNIT_FLASH][SR] &= ~BSY;
}

void flash_interrupt(board_t *board)
{
    if (flash_busy(board)) {
        change_cells(board, false);
    }
}

void flash_finish(board_t *board)
{
    if (board->parts.power_cut_in && !--board->parts.power_cut_in) {
        board_power_off(board);
        return;
    }
    change_cells(board, true);
    board->chip.registers[UNIT_FLASH][SR] |= EOP;
    board->chip.registers[UNIT_FLASH][CR] &= ~STRT;
}

static void begin(board_t *board, uint32_t address, uint16_t value, bool erasing)
{
    flash_t *flash = &board->chip.flash;
    if (!require(board, address - FLASH_BASE < FLASH_BYTES, "FLASH_AR = 0x%08X is not in flash",
                 address) ||
        !require(board, rcc_hsi_on(board), "FLASH: writing needs HSI on") ||
        !require(board, !flash->unawaited, "FLASH: BSY was not awaited, so a clone loses data")) {
        return;
    }
    *flash = (flash_t){.address = address, .value = value, .erasing = erasing, .unawaited = true};
    board->chip.registers[UNIT_FLASH][SR] |= BSY;
    board->seen.flash_operations++;
    board->seen.erases += erasing;
    board->seen.erases_while_driving += erasing && board->seen.drive != 0;
    schedule(board, EVENT_FLASH, erasing ? ERASE_S : PROGRAM_S);
}

void flash_store(board_t *board, uint32_t address, unsigned size, uint16_t value)
{
    uint32_t *r = board->chip.registers[UNIT_FLASH];
    if (board->state != STATE_RUNNING ||
        !require(board, (r[CR] & (PG | PER | LOCK)) == PG,
                 "hard fault: a store to flash at 0x%08X without FLASH_CR.PG", address) ||
        !require(board, size == 2 && address % 2 == 0,
                 "hard fault: flash takes only aligned half-words, at 0x%08X", address)) {
        return;
    }
    const uint8_t *cells = board->flash + (address - FLASH_BASE);
    if (value && (cells[0] & cells[1]) != 0xFF) {
        r[SR] |= PGERR;
    } else {
        begin(board, address, value, false);
    }
}

static void key_written(board_t *board, uint32_t value)
{
    static const uint32_t keys[2] = {0x45670123, 0xCDEF89AB};
    uint32_t *r = board->chip.registers[UNIT_FLASH];
    flash_t *flash = &board->chip.flash;
    if (require(board, (r[CR] & LOCK) && value == keys[flash->keys],
                "FLASH_KEYR: a wrong key sequence locks the controller until reset") &&
        ++flash->keys == 2) {
        flash->keys = 0;
        r[CR] &= ~LOCK;
    }
}

static void control_written(board_t *board, uint32_t old, uint32_t value)
{
    const uint32_t *r = board->chip.registers[UNIT_FLASH];
    require(board, !(old & LOCK) || value == old, "FLASH_CR was written while locked");
    require(board, !flash_busy(board), "FLASH_CR was written while BSY");
    if ((value & STRT) &&
        require(board, (value & (PG | PER)) == PER, "FLASH_CR: STRT needs PER, without PG")) {
        begin(board, r[AR] & ~(FLASH_PAGE_BYTES - 1), 0, true);
    }
}

static void written(board_t *board, unit_t unit, uint32_t index, uint32_t old, uint32_t value)
{
    if (index == ACR) {
        require(board, flash_wait_states(board) <= 2, "FLASH_ACR: at most 2 wait states exist");
        systick_catch_up(board, UNIT_SYSTICK);
        rcc_retime(board);
    } else if (index == KEYR) {
        key_written(board, value);
    } else if (index == SR) {
        board->chip.registers[unit][SR] &= ~(value & ~BSY);
    } else if (index == CR) {
        control_written(board, old, value);
    }
}

static void was_read(board_t *board, unit_t unit, uint32_t index)
{
    (void)unit;
    if (index == SR && !flash_busy(board)) {
        board->chip.flash.unawaited = false;
    }
}

static const register_info_t registers[REGISTER_SLOTS] = {
    [ACR] = {"ACR", 0x30, 0x17, 0x20},
    [KEYR] = {"KEYR", 0, 0, ~0u},
    [SR] = {"SR", 0, 0, BSY | PGERR | WRPRTERR | EOP},
    [CR] = {"CR", LOCK, PG | PER | STRT | LOCK, 0},
    [AR] = {"AR", 0, ~0u, 0},
};

const peripheral_t flash_model = {"FLASH",   0x40022000, GATE_NONE, 0,
                                  registers, NULL,       was_read,  written};
