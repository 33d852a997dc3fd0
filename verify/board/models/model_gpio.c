// The ports, and what is wired to them: buttons, LED and H-bridge.
#include "model_links.h"

enum {
    CRL,
    CRH,
    IDR,
    ODR,
    BSRR,
    BRR
};

#define PIN_NAME(pin) 'A' + (pin) / 16, (pin) % 16 // for "P%c%u"

static const char *const mode_names[] = {
    [PIN_ANALOG] = "an analog input",
    [PIN_FLOATING] = "a floating input",
    [PIN_PULLED] = "a pulled input",
    [PIN_PUSH_PULL] = "a push-pull output",
    [PIN_OPEN_DRAIN] = "an open-drain output",
    [PIN_ALTERNATE_PUSH_PULL] = "an alternate push-pull output",
    [PIN_ALTERNATE_OPEN_DRAIN] = "an alternate open-drain output",
};

static const uint32_t *port_of(const board_t *board, uint32_t pin)
{
    return board->chip.registers[UNIT_GPIOA + pin / 16];
}

pin_mode_t gpio_mode(const board_t *board, uint32_t pin)
{
    const uint32_t bits = FIELD(port_of(board, pin)[pin % 16 / 8], pin % 8 * 4, 4);
    return (pin_mode_t)((bits & 3 ? PIN_PUSH_PULL : PIN_ANALOG) + (bits >> 2));
}

bool gpio_latch(const board_t *board, uint32_t pin)
{
    return port_of(board, pin)[ODR] & BIT(pin % 16);
}

bool gpio_require_mode(board_t *board, uint32_t pin, pin_mode_t mode, const char *user)
{
    const pin_mode_t actual = gpio_mode(board, pin);
    return require(board, actual == mode, "P%c%u is %s, but %s needs %s", PIN_NAME(pin),
                   mode_names[actual], user, mode_names[mode]);
}

// The share of the time that a pin is driven high. The bridge's inputs are low otherwise.
static double high_share(board_t *board, uint32_t pin)
{
    const pin_mode_t mode = gpio_mode(board, pin);
    if (mode == PIN_ALTERNATE_PUSH_PULL) {
        return timer_duty(board, pin);
    }
    return mode == PIN_PUSH_PULL && gpio_latch(board, pin);
}

static void drive_bridge(board_t *board)
{
    const wiring_t *wiring = &board->wiring;
    seen_t *seen = &board->seen;
    if (gpio_mode(board, wiring->enable) != PIN_PUSH_PULL &&
        timer_duty(board, wiring->enable) > 0) {
        gpio_require_mode(board, wiring->enable, PIN_ALTERNATE_PUSH_PULL, "TIM2's PWM");
    }
    const double drive = high_share(board, wiring->enable) *
                         (high_share(board, wiring->in1) - high_share(board, wiring->in2));
    if (seen->drive != 0) {
        seen->driven_until_s = board->now_s;
    }
    if (drive != seen->drive) {
        plant_advance(board->plant, board->now_s);
        board->plant->drive = seen->drive = drive;
    }
}

void gpio_propagate(board_t *board)
{
    const pin_mode_t led = gpio_mode(board, board->wiring.led);
    board->seen.led =
        (led == PIN_PUSH_PULL || led == PIN_OPEN_DRAIN) && !gpio_latch(board, board->wiring.led);
    drive_bridge(board);
    i2c_watch_lines(board);
}

static int button_at(const board_t *board, uint32_t pin)
{
    int button = 2;
    while (button >= 0 && board->wiring.buttons[button] != pin) {
        button--;
    }
    return button;
}

static bool level(board_t *board, uint32_t pin)
{
    const pin_mode_t mode = gpio_mode(board, pin);
    const int button = button_at(board, pin);
    if (mode == PIN_ANALOG || (button >= 0 && board->parts.pressed[button])) {
        return false;
    }
    if (pin == PIN_SCL || pin == PIN_SDA) {
        return i2c_line_high(board, pin);
    }
    return mode == PIN_FLOATING ? random_bits(board) & 1 : gpio_latch(board, pin);
}

static void sample_inputs(board_t *board, unit_t unit)
{
    uint32_t levels = 0;
    for (uint32_t number = 0; number < 16; number++) {
        levels |= (uint32_t)level(board, (unit - UNIT_GPIOA) * 16 + number) << number;
    }
    board->chip.registers[unit][IDR] = levels;
}

static void check_output(board_t *board, uint32_t pin, pin_mode_t mode)
{
    const wiring_t *wiring = &board->wiring;
    if (pin == PIN_SCL || pin == PIN_SDA) {
        require(board, mode == PIN_OPEN_DRAIN || mode == PIN_ALTERNATE_OPEN_DRAIN,
                "P%c%u is %s, but I2C lines are open-drain", PIN_NAME(pin), mode_names[mode]);
    } else if (pin == wiring->enable || pin == wiring->in1 || pin == wiring->in2) {
        require(board, mode == PIN_PUSH_PULL || mode == PIN_ALTERNATE_PUSH_PULL,
                "P%c%u is %s, which cannot raise the bridge's input", PIN_NAME(pin),
                mode_names[mode]);
    } else {
        require(board, pin == wiring->led || pin == PIN_TX,
                "P%c%u is %s, but nothing that takes an output is wired to it", PIN_NAME(pin),
                mode_names[mode]);
    }
    const bool debug_pin = (pin >= 13 && pin <= 15) || pin == 19 || pin == 20;
    require(board, !debug_pin, "P%c%u belongs to the debug port", PIN_NAME(pin));
}

static void written(board_t *board, unit_t unit, uint32_t index, uint32_t old, uint32_t value)
{
    (void)old;
    uint32_t *r = board->chip.registers[unit];
    if (index == BSRR) {
        r[ODR] = (r[ODR] & ~(value >> 16)) | (value & 0xFFFF);
    } else if (index == BRR) {
        r[ODR] &= ~value;
    }
    for (uint32_t number = 0; index <= CRH && number < 16; number++) {
        const uint32_t pin = (unit - UNIT_GPIOA) * 16 + number;
        if (gpio_mode(board, pin) >= PIN_PUSH_PULL) {
            check_output(board, pin, gpio_mode(board, pin));
        }
    }
    gpio_propagate(board);
}

static const register_info_t registers[REGISTER_SLOTS] = {
    [CRL] = {"CRL", 0x44444444, ~0u, 0},
    [CRH] = {"CRH", 0x44444444, ~0u, 0},
    [IDR] = {"IDR", 0, 0, 0},
    [ODR] = {"ODR", 0, 0xFFFF, 0},
    [BSRR] = {"BSRR", 0, 0, ~0u},
    [BRR] = {"BRR", 0, 0, 0xFFFF},
};

const peripheral_t gpioa_model = {"GPIOA",   0x40010800,    GATE_APB2, 2,
                                  registers, sample_inputs, NULL,      written};
const peripheral_t gpiob_model = {"GPIOB",   0x40010C00,    GATE_APB2, 3,
                                  registers, sample_inputs, NULL,      written};
const peripheral_t gpioc_model = {"GPIOC",   0x40011000,    GATE_APB2, 4,
                                  registers, sample_inputs, NULL,      written};
