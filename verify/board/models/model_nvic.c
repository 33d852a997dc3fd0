// The core's own peripherals: SysTick, the interrupt controller and the system control block.
#include "model_links.h"

#include <math.h>
#include <string.h>

enum {
    CTRL,
    LOAD,
    VAL
};
enum {
    ISER0 = 0,
    ICER0 = 32
};
enum {
    VTOR = 2,
    AIRCR
};

#define ENABLE BIT(0)
#define TICKINT BIT(1)
#define CLKSOURCE BIT(2)
#define COUNTFLAG BIT(16)
#define VECTKEY 0x05FAu
#define SYSRESETREQ BIT(2)

void nvic_pend(board_t *board, uint32_t exception)
{
    board->chip.cpu.pending |= (uint64_t)1 << exception;
}

uint32_t nvic_next(const board_t *board)
{
    const cpu_t *cpu = &board->chip.cpu;
    uint64_t allowed = (uint64_t)board->chip.registers[UNIT_NVIC][ISER0] << EXCEPTION_IRQ0 | 0xFFFF;
    if (cpu->depth) {
        const uint32_t running = cpu->active[cpu->depth - 1];
        allowed = BIT(running > EXCEPTION_HARD_FAULT ? EXCEPTION_HARD_FAULT + 1 : running) - 1;
    }
    const uint64_t ready = cpu->pending & allowed;
    return ready ? (uint32_t)__builtin_ctzll(ready) : 0;
}

uint32_t nvic_handler(board_t *board, uint32_t exception)
{
    const uint32_t table = board->chip.registers[UNIT_SCB][VTOR];
    const uint32_t offset = (table ? table - FLASH_BASE : 0) + 4 * exception;
    uint32_t handler = 0;
    if (require(board, table || !board->parts.boot0,
                "SCB_VTOR is 0, where the ROM's vectors are after the bootloader's GO") &&
        require(board, offset < FLASH_BYTES, "SCB_VTOR = 0x%08X is not in flash", table)) {
        memcpy(&handler, board->flash + offset, sizeof handler);
    }
    return handler;
}

static double systick_hz(const board_t *board)
{
    const uint32_t control = board->chip.registers[UNIT_SYSTICK][CTRL];
    return control & ENABLE ? board->chip.clocks.core_hz / (control & CLKSOURCE ? 1 : 8) : 0;
}

// `count` is the ticks left until the counter next reaches zero.
void systick_catch_up(board_t *board, unit_t unit)
{
    counter_t *counter = &board->chip.systick;
    uint32_t *r = board->chip.registers[unit];
    counter->count =
        fmax(counter->count - (board->now_s - counter->since_s) * systick_hz(board), 0);
    counter->since_s = board->now_s;
    r[VAL] = counter->count > r[LOAD] ? 0 : (uint32_t)ceil(counter->count);
}

void systick_plan(board_t *board)
{
    counter_t *counter = &board->chip.systick;
    const uint32_t load = board->chip.registers[UNIT_SYSTICK][LOAD];
    const double hz = systick_hz(board);
    if (hz > 0 && load && counter->count <= 0) {
        counter->count = load + 1;
    }
    schedule(board, EVENT_SYSTICK, hz > 0 && counter->count > 0 ? counter->count / hz : NEVER);
}

void systick_wrap(board_t *board)
{
    uint32_t *r = board->chip.registers[UNIT_SYSTICK];
    r[CTRL] |= COUNTFLAG;
    if (r[CTRL] & TICKINT) {
        nvic_pend(board, EXCEPTION_SYSTICK);
    }
    board->chip.systick = (counter_t){.since_s = board->now_s};
    systick_plan(board);
}

static void systick_read(board_t *board, unit_t unit, uint32_t index)
{
    if (index == CTRL) {
        board->chip.registers[unit][CTRL] &= ~COUNTFLAG;
    }
}

static void systick_written(board_t *board, unit_t unit, uint32_t index, uint32_t old,
                            uint32_t value)
{
    (void)old, (void)value;
    if (index == VAL) {
        board->chip.systick.count = 0;
        board->chip.registers[unit][CTRL] &= ~COUNTFLAG;
    }
    systick_plan(board);
}

static void nvic_written(board_t *board, unit_t unit, uint32_t index, uint32_t old, uint32_t value)
{
    uint32_t *r = board->chip.registers[unit];
    r[ISER0] = r[ICER0] = index == ISER0 ? old | value : old & ~value;
}

static void scb_written(board_t *board, unit_t unit, uint32_t index, uint32_t old, uint32_t value)
{
    (void)unit, (void)old;
    if (index == AIRCR && require(board, value >> 16 == VECTKEY, "SCB_AIRCR: the key is wrong") &&
        (value & SYSRESETREQ)) {
        board->reset_flags = RESET_SOFTWARE;
    }
}

static const register_info_t systick_registers[REGISTER_SLOTS] = {
    [CTRL] = {"CTRL", 0, ENABLE | TICKINT | CLKSOURCE, COUNTFLAG},
    [LOAD] = {"LOAD", 0, 0xFFFFFF, 0},
    [VAL] = {"VAL", 0, 0, ~0u},
};

static const register_info_t nvic_registers[REGISTER_SLOTS] = {
    [ISER0] = {"ISER0", 0, 0, ~0u},
    [ICER0] = {"ICER0", 0, 0, ~0u},
};

static const register_info_t scb_registers[REGISTER_SLOTS] = {
    [VTOR] = {"VTOR", 0, 0x3FFFFE00, 0},
    [AIRCR] = {"AIRCR", 0xFA050000, 0, 0xFFFF0000 | SYSRESETREQ},
};

const peripheral_t systick_model = {
    "SysTick",         0xE000E010,       GATE_NONE,    0,
    systick_registers, systick_catch_up, systick_read, systick_written};
const peripheral_t nvic_model = {"NVIC", 0xE000E100,     GATE_NONE,
                                 0,      nvic_registers, .written = nvic_written};
const peripheral_t scb_model = {"SCB", 0xE000ED00,    GATE_NONE,
                                0,     scb_registers, .written = scb_written};
