// How the models reach one another.
#pragma once

#include "model_board.h"

#define BIT(n) (1u << (n))
#define FIELD(word, low, width) (((word) >> (low)) & (BIT(width) - 1u))
#define NEVER 1e30

#define RESET_PIN BIT(26)
#define RESET_POWER BIT(27)
#define RESET_SOFTWARE BIT(28)
#define RESET_WATCHDOG BIT(29)

#define EXCEPTION_NMI 2u
#define EXCEPTION_HARD_FAULT 3u
#define EXCEPTION_SYSTICK 15u
#define EXCEPTION_IRQ0 16u

#define PIN_TX 9u
#define PIN_RX 10u
#define PIN_SCL 22u
#define PIN_SDA 23u

// Setting a bit that is in neither mask asks for something that is not modelled.
typedef struct {
    const char *name;
    uint32_t reset;
    uint32_t stored;   // bits that keep what is written
    uint32_t accepted; // flags and triggers, which the peripheral's own code deals with
} register_info_t;

typedef enum {
    GATE_NONE = 0,
    GATE_AHB = 5, // the index of the bus's enable register in RCC
    GATE_APB2 = 6,
    GATE_APB1 = 7,
} gate_t;

typedef struct {
    const char *name;
    uint32_t base;
    gate_t gate;
    uint32_t gate_bit;
    const register_info_t *registers; // REGISTER_SLOTS of them, by offset / 4
    // Optional. `before` precedes any access; `read` and `written` follow theirs.
    void (*before)(board_t *board, unit_t unit);
    void (*read)(board_t *board, unit_t unit, uint32_t index);
    void (*written)(board_t *board, unit_t unit, uint32_t index, uint32_t old, uint32_t value);
} peripheral_t;

extern const peripheral_t rcc_model, flash_model, gpioa_model, gpiob_model, gpioc_model, tim2_model,
    tim3_model, adc_model, dma_model, i2c_model, usart_model, watchdog_model, systick_model,
    nvic_model, scb_model;

typedef enum {
    PIN_ANALOG,
    PIN_FLOATING,
    PIN_PULLED,
    PIN_PUSH_PULL,
    PIN_OPEN_DRAIN,
    PIN_ALTERNATE_PUSH_PULL,
    PIN_ALTERNATE_OPEN_DRAIN,
} pin_mode_t;

// Fails the run unless `holds`, and returns it. The message is a printf format.
bool require(board_t *board, bool holds, const char *message, ...);
void schedule(board_t *board, event_t event, double delay_s);
void run_due_events(board_t *board);
uint32_t random_bits(board_t *board);
bool random_chance(board_t *board, double share);
void board_power_off(board_t *board);

void bus_reset(board_t *board);
bool bus_clocked(const board_t *board, unit_t unit);
void bus_access(board_t *board, uint32_t address, unsigned size, uint32_t *value, bool write);

void cpu_start(board_t *board, uint32_t vectors);
bool cpu_execute(board_t *board); // false if it has nothing to do until the next event

void nvic_pend(board_t *board, uint32_t exception);
uint32_t nvic_next(const board_t *board); // what would be taken but for PRIMASK; 0 if nothing
uint32_t nvic_handler(board_t *board, uint32_t exception);
void systick_catch_up(board_t *board, unit_t unit);
void systick_plan(board_t *board);
void systick_wrap(board_t *board);

void rcc_reset(board_t *board, uint32_t flags);
uint32_t rcc_reset_flags(const board_t *board);
void rcc_retime(board_t *board);
bool rcc_hsi_on(const board_t *board);
bool rcc_ram_clocked_in_sleep(const board_t *board);
void rcc_crystal_ready(board_t *board);
void rcc_pll_ready(board_t *board);

uint32_t flash_wait_states(const board_t *board);
bool flash_busy(const board_t *board);
void flash_store(board_t *board, uint32_t address, unsigned size, uint16_t value);
void flash_finish(board_t *board);
void flash_interrupt(board_t *board);

pin_mode_t gpio_mode(const board_t *board, uint32_t pin);
bool gpio_latch(const board_t *board, uint32_t pin);
bool gpio_require_mode(board_t *board, uint32_t pin, pin_mode_t mode, const char *user);
void gpio_propagate(board_t *board);

void timer_catch_up(board_t *board, unit_t unit);
double timer_duty(board_t *board, uint32_t pin);

void watchdog_update(board_t *board);
void watchdog_bite(board_t *board);

void adc_finish(board_t *board);

// A peripheral's requests. They return false if the channel does not serve them now.
bool dma_put(board_t *board, uint32_t channel, uint32_t source, uint32_t value);
bool dma_take(board_t *board, uint32_t channel, uint32_t destination, uint8_t *value);
uint32_t dma_remaining(const board_t *board, uint32_t channel);
void dma_raise_interrupts(board_t *board);

void usart_serve(board_t *board);
void usart_sent(board_t *board);
void usart_received(board_t *board);

void i2c_proceed(board_t *board);
void i2c_finish(board_t *board);
void i2c_abort(board_t *board);
void i2c_watch_lines(board_t *board);
bool i2c_line_high(const board_t *board, uint32_t pin);

// The sensor's side of the I2C bus. True is an acknowledge.
bool mpu_select(board_t *board, uint8_t address_byte);
bool mpu_write(board_t *board, uint8_t byte);
uint8_t mpu_read(board_t *board);
void mpu_tick(board_t *board);
