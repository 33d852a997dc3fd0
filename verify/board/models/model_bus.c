// The peripheral bus: finds the register, and refuses what is unknown or has no clock.
#include "model_links.h"

static const peripheral_t *const units[UNIT_COUNT] = {
    [UNIT_RCC] = &rcc_model,         [UNIT_FLASH] = &flash_model,  [UNIT_GPIOA] = &gpioa_model,
    [UNIT_GPIOB] = &gpiob_model,     [UNIT_GPIOC] = &gpioc_model,  [UNIT_TIM2] = &tim2_model,
    [UNIT_TIM3] = &tim3_model,       [UNIT_ADC1] = &adc_model,     [UNIT_DMA1] = &dma_model,
    [UNIT_I2C1] = &i2c_model,        [UNIT_USART1] = &usart_model, [UNIT_IWDG] = &watchdog_model,
    [UNIT_SYSTICK] = &systick_model, [UNIT_NVIC] = &nvic_model,    [UNIT_SCB] = &scb_model,
};

void bus_reset(board_t *board)
{
    for (unit_t unit = 0; unit < UNIT_COUNT; unit++) {
        for (uint32_t index = 0; index < REGISTER_SLOTS; index++) {
            board->chip.registers[unit][index] = units[unit]->registers[index].reset;
        }
    }
}

bool bus_clocked(const board_t *board, unit_t unit)
{
    const peripheral_t *model = units[unit];
    return model->gate == GATE_NONE ||
           (board->chip.registers[UNIT_RCC][model->gate] & BIT(model->gate_bit));
}

static unit_t find(uint32_t address)
{
    unit_t unit = 0;
    for (; unit < UNIT_COUNT; unit++) {
        const uint32_t offset = address - units[unit]->base;
        if (offset < 4 * REGISTER_SLOTS && offset % 4 == 0 &&
            units[unit]->registers[offset / 4].name) {
            break;
        }
    }
    return unit;
}

static void store(board_t *board, unit_t unit, uint32_t index, uint32_t value)
{
    const peripheral_t *model = units[unit];
    const register_info_t *info = &model->registers[index];
    const uint32_t unknown = value & ~(info->stored | info->accepted);
    if (!require(board, !unknown, "%s_%s: bits 0x%08X are reserved, read-only or not modelled",
                 model->name, info->name, unknown)) {
        return;
    }
    uint32_t *word = &board->chip.registers[unit][index];
    const uint32_t old = *word;
    *word = (old & ~info->stored) | (value & info->stored);
    if (model->written) {
        model->written(board, unit, index, old, value);
    }
}

void bus_access(board_t *board, uint32_t address, unsigned size, uint32_t *value, bool write)
{
    run_due_events(board);
    const unit_t unit = find(address);
    if (board->state != STATE_RUNNING ||
        !require(board, unit < UNIT_COUNT, "unknown register at 0x%08X", address)) {
        return;
    }
    const peripheral_t *model = units[unit];
    const uint32_t index = (address - model->base) / 4;
    const char *name = model->registers[index].name;
    if (!require(board, size == 4, "%s_%s: only word accesses are modelled", model->name, name) ||
        !require(board, bus_clocked(board, unit), "%s_%s was used while %s has no clock",
                 model->name, name, model->name)) {
        return;
    }
    if (model->before) {
        model->before(board, unit);
    }
    if (write) {
        store(board, unit, index, *value);
        return;
    }
    *value = board->chip.registers[unit][index];
    if (model->read) {
        model->read(board, unit, index);
    }
}

uint32_t bus_read(board_t *board, uint32_t address)
{
    uint32_t value = 0;
    bus_access(board, address, 4, &value, false);
    return value;
}

void bus_write(board_t *board, uint32_t address, uint32_t value)
{
    bus_access(board, address, 4, &value, true);
}
