// The clock tree and the reset flags.
#include "model_links.h"

enum {
    CR,
    CFGR,
    CIR,
    AHBENR = GATE_AHB,
    APB2ENR,
    APB1ENR,
    CSR = 9
};
enum {
    FROM_HSI,
    FROM_HSE,
    FROM_PLL
};

#define HSION BIT(0)
#define HSIRDY BIT(1)
#define HSEON BIT(16)
#define HSERDY BIT(17)
#define CSSON BIT(19)
#define PLLON BIT(24)
#define PLLRDY BIT(25)
#define SW 0x3u
#define SWS 0xCu
#define PLLSRC BIT(16)
#define PLLXTPRE BIT(17)
#define PLL_SETTINGS 0x3F0000u
#define CSSF BIT(7)
#define CSSC BIT(23)
#define SRAMEN BIT(2)
#define RMVF BIT(24)
#define RESET_FLAGS 0xFC000000u

#define OSCILLATOR_HZ 8e6 // the crystal, and HSI nominally
#define CRYSTAL_START_S 2e-3
#define PLL_LOCK_S 200e-6
#define WAIT_STATE_COST 0.14 // two add about 28 % to the cycles that real chips take

static bool on_crystal(const uint32_t *r)
{
    const uint32_t source = FIELD(r[CFGR], 2, 2);
    return source == FROM_HSE || (source == FROM_PLL && (r[CFGR] & PLLSRC));
}

static double nominal_pll_hz(const uint32_t *r)
{
    const uint32_t code = FIELD(r[CFGR], 18, 4);
    const bool halved = !(r[CFGR] & PLLSRC) || (r[CFGR] & PLLXTPRE);
    return OSCILLATOR_HZ / (halved ? 2 : 1) * (code == 15 ? 16 : code + 2);
}

static uint32_t apb_divider(uint32_t code)
{
    return code < 4 ? 1 : BIT(code - 3);
}

// Call with the counters caught up, so that the time that has passed counts at the old rate.
void rcc_retime(board_t *board)
{
    const uint32_t *r = board->chip.registers[UNIT_RCC];
    const double nominal_hz = FIELD(r[CFGR], 2, 2) == FROM_PLL ? nominal_pll_hz(r) : OSCILLATOR_HZ;
    const uint32_t apb1 = apb_divider(FIELD(r[CFGR], 8, 3));
    const uint32_t waits = flash_wait_states(board);
    require(board, nominal_hz <= 24e6 * (waits + 1),
            "FLASH_ACR: %u wait states are too few for %.0f MHz", waits, nominal_hz / 1e6);
    require(board, nominal_hz / apb1 <= 36e6, "RCC_CFGR: APB1 runs at %.0f MHz, above its 36",
            nominal_hz / apb1 / 1e6);
    clocks_t *clocks = &board->chip.clocks;
    clocks->core_hz = nominal_hz * (on_crystal(r) ? 1 : 1 + board->parts.hsi_error);
    clocks->apb1_hz = clocks->core_hz / apb1;
    clocks->apb2_hz = clocks->core_hz / apb_divider(FIELD(r[CFGR], 11, 3));
    clocks->timer_hz = clocks->apb1_hz * (apb1 == 1 ? 1 : 2);
    clocks->adc_hz = clocks->apb2_hz / (2 * FIELD(r[CFGR], 14, 2) + 2);
    board->chip.cpu.cycle_s = (1 + WAIT_STATE_COST * waits) / clocks->core_hz;
    systick_plan(board);
}

static void catch_up(board_t *board, unit_t unit)
{
    (void)unit;
    systick_catch_up(board, UNIT_SYSTICK);
    timer_catch_up(board, UNIT_TIM2);
    timer_catch_up(board, UNIT_TIM3);
}

// The switch happens once the chosen source is ready.
static void switch_clock(board_t *board)
{
    static const uint32_t ready[4] = {HSIRDY, HSERDY, PLLRDY, 0};
    uint32_t *r = board->chip.registers[UNIT_RCC];
    catch_up(board, UNIT_RCC);
    if (r[CR] & ready[r[CFGR] & SW]) {
        r[CFGR] = (r[CFGR] & ~SWS) | (r[CFGR] & SW) << 2;
    }
    rcc_retime(board);
}

void rcc_crystal_ready(board_t *board)
{
    if (board->parts.no_crystal) {
        schedule(board, EVENT_CRYSTAL, CRYSTAL_START_S);
        return;
    }
    board->chip.registers[UNIT_RCC][CR] |= HSERDY;
    switch_clock(board);
}

void rcc_pll_ready(board_t *board)
{
    uint32_t *r = board->chip.registers[UNIT_RCC];
    if (!(r[CR] & (r[CFGR] & PLLSRC ? HSERDY : HSIRDY))) {
        schedule(board, EVENT_PLL, PLL_LOCK_S);
        return;
    }
    const double hz = nominal_pll_hz(r);
    require(board, hz >= 16e6 && hz <= 72e6, "RCC_CFGR: the PLL gives %.0f MHz, not 16 to 72",
            hz / 1e6);
    r[CR] |= PLLRDY;
    switch_clock(board);
}

void rcc_lose_crystal(board_t *board)
{
    uint32_t *r = board->chip.registers[UNIT_RCC];
    board->parts.no_crystal = true;
    if (!on_crystal(r) ||
        !require(board, r[CR] & CSSON, "RCC_CR: the crystal failed with CSSON clear: all stops")) {
        return;
    }
    r[CR] = (r[CR] | HSION | HSIRDY) & ~(HSEON | HSERDY | PLLON | PLLRDY);
    r[CFGR] &= ~SW;
    r[CIR] |= CSSF;
    board->chip.clocks.failed = true;
    switch_clock(board);
    nvic_pend(board, EXCEPTION_NMI);
}

static void switch_source(board_t *board, uint32_t old, uint32_t on, event_t event, double start_s)
{
    uint32_t *control = &board->chip.registers[UNIT_RCC][CR];
    if (!(*control & on)) {
        *control &= ~(on << 1); // its ready flag
        schedule(board, event, NEVER);
    } else if (!(old & on)) {
        schedule(board, event, start_s);
    }
}

static void control_written(board_t *board, uint32_t old)
{
    uint32_t *r = board->chip.registers[UNIT_RCC];
    const uint32_t in_use =
        (on_crystal(r) ? HSEON : HSION) | (FIELD(r[CFGR], 2, 2) == FROM_PLL ? PLLON : 0);
    require(board, (r[CR] & in_use) == in_use, "RCC_CR: the clock in use was switched off");
    r[CR] = r[CR] & HSION ? r[CR] | HSIRDY : r[CR] & ~HSIRDY;
    switch_source(board, old, HSEON, EVENT_CRYSTAL, CRYSTAL_START_S);
    switch_source(board, old, PLLON, EVENT_PLL, PLL_LOCK_S);
}

static void written(board_t *board, unit_t unit, uint32_t index, uint32_t old, uint32_t value)
{
    uint32_t *r = board->chip.registers[unit];
    if (index == CR) {
        control_written(board, old);
    } else if (index == CFGR) {
        require(board, !(r[CR] & PLLON) || !((old ^ value) & PLL_SETTINGS),
                "RCC_CFGR: the PLL was reconfigured while it is on");
        switch_clock(board);
    } else if (index == CIR && (value & CSSC)) {
        r[CIR] &= ~CSSF;
    } else if (index == CSR && (value & RMVF)) {
        r[CSR] &= ~RESET_FLAGS;
    }
    gpio_propagate(board);
}

void rcc_reset(board_t *board, uint32_t flags)
{
    board->chip.registers[UNIT_RCC][CSR] = flags;
    rcc_retime(board);
    gpio_propagate(board);
}

uint32_t rcc_reset_flags(const board_t *board)
{
    return board->chip.registers[UNIT_RCC][CSR] & RESET_FLAGS;
}

bool rcc_hsi_on(const board_t *board)
{
    return board->chip.registers[UNIT_RCC][CR] & HSIRDY;
}

bool rcc_ram_clocked_in_sleep(const board_t *board)
{
    return board->chip.registers[UNIT_RCC][AHBENR] & SRAMEN;
}

static const register_info_t registers[REGISTER_SLOTS] = {
    [CR] = {"CR", 0x83, HSION | 0xF8 | HSEON | CSSON | PLLON, HSIRDY | HSERDY | PLLRDY},
    [CFGR] = {"CFGR", 0, SW | 0xFF00 | PLL_SETTINGS, SWS},
    [CIR] = {"CIR", 0, 0, CSSF | CSSC},
    [AHBENR] = {"AHBENR", 0x14, 0x15, 0},
    [APB2ENR] = {"APB2ENR", 0, 0x421D, 0},
    [APB1ENR] = {"APB1ENR", 0, 0x200003, 0},
    [CSR] = {"CSR", 0, 0, RESET_FLAGS | RMVF},
};

const peripheral_t rcc_model = {"RCC",     0x40021000, GATE_NONE, 0,
                                registers, catch_up,   NULL,      written};
