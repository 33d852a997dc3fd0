// DMA1, between the peripherals and memory. A transfer takes no time.
#include "model_links.h"

#include <string.h>

enum {
    ISR,
    IFCR,
    FIRST_CHANNEL
};
enum {
    CCR,
    CNDTR,
    CPAR,
    CMAR,
    CHANNEL_WORDS = 5
};

#define CHANNELS 7u
#define SLOT(channel, index) (FIRST_CHANNEL + ((channel) - 1) * CHANNEL_WORDS + (index))
#define FLAGS(channel, flags) ((flags) << 4 * ((channel) - 1))
#define FIRST_IRQ 11u

#define EN BIT(0)
#define GLOBAL BIT(0)
#define COMPLETE BIT(1) // these three are flags in ISR, and their enables in CCR
#define HALF BIT(2)
#define FAILED BIT(3)
#define FROM_MEMORY BIT(4)
#define CIRC BIT(5)
#define MINC BIT(7)
#define SIZES_AND_PRIORITY 0x3F00u

uint32_t dma_remaining(const board_t *board, uint32_t channel)
{
    const uint32_t *c = &board->chip.registers[UNIT_DMA1][SLOT(channel, 0)];
    return (c[CCR] & EN) && bus_clocked(board, UNIT_DMA1) ? c[CNDTR] : 0;
}

void dma_raise_interrupts(board_t *board)
{
    const uint32_t *r = board->chip.registers[UNIT_DMA1];
    const cpu_t *cpu = &board->chip.cpu;
    for (uint32_t channel = 1; channel <= CHANNELS; channel++) {
        const uint32_t exception = EXCEPTION_IRQ0 + FIRST_IRQ + channel - 1;
        const bool being_served = cpu->depth && cpu->active[0] == exception;
        if (!being_served && (r[ISR] & FLAGS(channel, r[SLOT(channel, CCR)] & (COMPLETE | HALF)))) {
            nvic_pend(board, exception);
        }
    }
}

static uint8_t *memory_at(board_t *board, uint32_t address, uint32_t size, bool reading)
{
    if (reading && address - FLASH_BASE <= FLASH_BYTES - size) {
        return board->flash + (address - FLASH_BASE);
    }
    return require(board, address - RAM_BASE <= RAM_BYTES - size && address % size == 0,
                   "DMA1 reaches for 0x%08X, which is not aligned RAM", address)
               ? board->ram + (address - RAM_BASE)
               : NULL;
}

static bool transfer(board_t *board, uint32_t channel, uint32_t peripheral, uint32_t direction,
                     uint32_t *value)
{
    uint32_t *r = board->chip.registers[UNIT_DMA1];
    uint32_t *c = &r[SLOT(channel, 0)];
    if (!dma_remaining(board, channel) ||
        !require(board, c[CPAR] == peripheral && (c[CCR] & FROM_MEMORY) == direction,
                 "DMA1 channel %u: CPAR or DIR does not fit the request from 0x%08X", channel,
                 peripheral)) {
        return false;
    }
    const uint32_t total = board->chip.dma_total[channel];
    const uint32_t size = BIT(FIELD(c[CCR], 10, 2) % 3);
    const uint32_t offset = c[CCR] & MINC ? (total - c[CNDTR]) * size : 0;
    uint8_t *memory = memory_at(board, c[CMAR] + offset, size, direction);
    if (!memory) {
        return false;
    }
    *value &= FIELD(c[CCR], 8, 2) ? 0xFFFFu : 0xFFu; // no data register here is wider
    memcpy(direction ? (void *)value : memory, direction ? memory : (void *)value, size);
    c[CNDTR]--;
    const uint32_t flags = (c[CNDTR] == total / 2 ? HALF : 0) | (c[CNDTR] ? 0 : COMPLETE);
    if (!c[CNDTR] && (c[CCR] & CIRC)) {
        c[CNDTR] = total;
    }
    if (flags) {
        r[ISR] |= FLAGS(channel, flags | GLOBAL);
        dma_raise_interrupts(board);
    }
    return true;
}

bool dma_put(board_t *board, uint32_t channel, uint32_t source, uint32_t value)
{
    return transfer(board, channel, source, 0, &value);
}

bool dma_take(board_t *board, uint32_t channel, uint32_t destination, uint8_t *value)
{
    uint32_t word = 0;
    const bool served = transfer(board, channel, destination, FROM_MEMORY, &word);
    *value = (uint8_t)word;
    return served;
}

static void written(board_t *board, unit_t unit, uint32_t index, uint32_t old, uint32_t value)
{
    uint32_t *r = board->chip.registers[unit];
    if (index < FIRST_CHANNEL) {
        const uint32_t whole_channels = (value & 0x1111111u) * 0xF;
        r[ISR] &= ~(value | whole_channels);
        return;
    }
    const uint32_t channel = (index - FIRST_CHANNEL) / CHANNEL_WORDS + 1;
    if (index != SLOT(channel, CCR)) {
        require(board, !(r[SLOT(channel, CCR)] & EN), "DMA1_%s was written while its channel is on",
                dma_model.registers[index].name);
    } else if (value & ~old & EN) {
        board->chip.dma_total[channel] = r[SLOT(channel, CNDTR)];
        usart_serve(board);
        i2c_proceed(board);
    }
    dma_raise_interrupts(board);
}

#define CONTROL_BITS                                                                               \
    (EN | COMPLETE | HALF | FAILED | FROM_MEMORY | CIRC | MINC | SIZES_AND_PRIORITY)
#define CHANNEL(n)                                                                                 \
    [SLOT(n, CCR)] = {"CCR" #n, 0, CONTROL_BITS, 0},                                               \
             [SLOT(n, CNDTR)] = {"CNDTR" #n, 0, 0xFFFF, 0},                                        \
             [SLOT(n, CPAR)] = {"CPAR" #n, 0, ~0u, 0}, [SLOT(n, CMAR)] = {"CMAR" #n, 0, ~0u, 0}

// The channels of ADC1, USART1 (out, in) and I2C1 (in).
static const register_info_t registers[REGISTER_SLOTS] = {
    [ISR] = {"ISR", 0, 0, 0},
    [IFCR] = {"IFCR", 0, 0, 0xFFFFFFF},
    CHANNEL(1),
    CHANNEL(4),
    CHANNEL(5),
    CHANNEL(7),
};

const peripheral_t dma_model = {"DMA1", 0x40020000, GATE_AHB, 0, registers, .written = written};
