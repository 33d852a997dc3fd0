// What I2C1 does on the bus, a byte at a time, and what noise does to it.
#include "model_i2c.h"

#include <math.h>

#define SCL BIT(0)
#define SDA BIT(1)
#define DMA_CHANNEL 7u
#define HSI_TOLERANCE 1.025

static double clock_hz(const board_t *board)
{
    const uint32_t ccr = board->chip.registers[UNIT_I2C1][I2C_CCR];
    const uint32_t parts = !(ccr & CCR_FAST) ? 2 : ccr & CCR_DUTY ? 25 : 3;
    return board->chip.clocks.apb1_hz / (parts * FIELD(ccr, 0, 12));
}

static void check_setup(board_t *board)
{
    const uint32_t *r = board->chip.registers[UNIT_I2C1];
    const bool fast = r[I2C_CCR] & CCR_FAST;
    const uint32_t mhz = FIELD(r[I2C_CR2], 0, 6);
    const uint32_t rise = (fast ? mhz * 3 / 10 : mhz) + 1; // 300 ns or 1000 ns
    const double hz = clock_hz(board);
    gpio_require_mode(board, PIN_SCL, PIN_ALTERNATE_OPEN_DRAIN, "I2C1");
    gpio_require_mode(board, PIN_SDA, PIN_ALTERNATE_OPEN_DRAIN, "I2C1");
    require(board, fabs(board->chip.clocks.apb1_hz / 1e6 - mhz) < 1 || board->chip.clocks.failed,
            "I2C1_CR2: FREQ = %u is not APB1's MHz", mhz);
    require(board, hz <= (fast ? 400e3 : 100e3) * HSI_TOLERANCE,
            "I2C1_CCR gives %.0f kHz, too fast for its mode", hz / 1e3);
    require(board, r[I2C_TRISE] == rise, "I2C1_TRISE is %u and should be %u", r[I2C_TRISE], rise);
    require(board, fast || hz <= 88e3 || !(r[I2C_SR2] & SR2_MSL),
            "I2C1: a repeated START above 88 kHz in standard mode breaks its set-up time");
}

void i2c_begin(board_t *board, wire_t wire)
{
    board->chip.i2c.wire = wire;
    schedule(board, EVENT_I2C, (wire == WIRE_START || wire == WIRE_STOP ? 1 : 9) / clock_hz(board));
}

static void end_transfer(board_t *board, wire_t condition)
{
    const i2c_t *i2c = &board->chip.i2c;
    require(board, i2c->disturbed || !(i2c->receiving && i2c->acknowledged),
            "I2C1: the last byte read was acknowledged, so the sensor sends one more");
    require(board,
            i2c->disturbed || !i2c->data_full ||
                (board->chip.registers[UNIT_I2C1][I2C_SR1] & SR1_AF),
            "I2C1: a START or STOP came before the last byte had left DR");
    if (condition == WIRE_START) {
        check_setup(board);
    }
    i2c_begin(board, condition);
}

static void next_byte(board_t *board)
{
    uint32_t *r = board->chip.registers[UNIT_I2C1];
    i2c_t *i2c = &board->chip.i2c;
    if (i2c->data_full) {
        i2c->shift = (uint8_t)r[I2C_DR];
        i2c->data_full = false;
        r[I2C_SR1] |= SR1_TXE;
        i2c_begin(board, WIRE_SEND);
    } else if (i2c->receiving && !i2c->shift_full &&
               (i2c->acknowledged || !(r[I2C_CR2] & CR2_LAST))) {
        require(board, i2c->acknowledged || i2c->disturbed,
                "I2C1: STOP came late, so a byte is clocked in after the NACK");
        i2c_begin(board, WIRE_RECEIVE);
    }
}

void i2c_proceed(board_t *board)
{
    const uint32_t *r = board->chip.registers[UNIT_I2C1];
    while ((r[I2C_SR1] & SR1_RXNE) && (r[I2C_CR2] & CR2_DMAEN) &&
           dma_put(board, DMA_CHANNEL, i2c_model.base + 4 * I2C_DR, r[I2C_DR])) {
        i2c_data_taken(board);
    }
    if (!(r[I2C_CR1] & CR1_PE) || board->chip.i2c.wire != WIRE_STILL || (r[I2C_SR1] & SR1_ADDR)) {
        return;
    }
    const uint32_t request = r[I2C_CR1] & (CR1_START | CR1_STOP);
    if (!(r[I2C_SR2] & SR2_MSL)) {
        if (request == CR1_START && !(r[I2C_SR2] & SR2_BUSY)) {
            board->chip.i2c.disturbed = false;
            check_setup(board);
            i2c_begin(board, WIRE_START);
        }
    } else if (request) {
        end_transfer(board, request & CR1_STOP ? WIRE_STOP : WIRE_START);
    } else if (!(r[I2C_SR1] & (SR1_SB | SR1_AF))) {
        next_byte(board);
    }
}

static uint8_t with_noise(board_t *board, uint8_t byte, bool to_sensor)
{
    if (!random_chance(board, board->parts.corrupt_share)) {
        return byte;
    }
    board->chip.i2c.disturbed = true;
    board->mpu.scrambled |= to_sensor;
    board->seen.corrupted_bytes++;
    return byte ^ (uint8_t)BIT(random_bits(board) % 8);
}

static void finish_condition(board_t *board, bool start)
{
    uint32_t *r = board->chip.registers[UNIT_I2C1];
    i2c_t *i2c = &board->chip.i2c;
    r[I2C_CR1] &= ~(start ? CR1_START : CR1_STOP);
    r[I2C_SR1] &= ~(SR1_SB | SR1_TXE | (i2c->shift_full ? 0 : SR1_BTF));
    r[I2C_SR1] |= start ? SR1_SB : 0;
    r[I2C_SR2] = start ? SR2_MSL | SR2_BUSY : 0;
    i2c->receiving = i2c->data_full = board->mpu.selected = false;
    i2c->seen = 0;
}

static void finish_sending(board_t *board, bool address)
{
    uint32_t *r = board->chip.registers[UNIT_I2C1];
    i2c_t *i2c = &board->chip.i2c;
    const uint8_t byte = with_noise(board, i2c->shift, true);
    if (board->mpu.holds_sda) {
        r[I2C_SR1] = SR1_ARLO;
        r[I2C_SR2] = SR2_BUSY;
        i2c->data_full = false;
    } else if (random_chance(board, board->parts.nack_share) ||
               !(address ? mpu_select(board, byte) : mpu_write(board, byte))) {
        r[I2C_SR1] |= SR1_AF;
    } else if (address) {
        i2c->receiving = i2c->acknowledged = i2c->shift & 1;
        i2c->next_ack = r[I2C_CR1] & CR1_ACK;
        r[I2C_SR1] |= SR1_ADDR | (i2c->receiving ? 0 : SR1_TXE);
        r[I2C_SR2] |= i2c->receiving ? 0 : SR2_TRA;
    } else if (!i2c->data_full) {
        r[I2C_SR1] |= SR1_BTF;
    }
}

static void finish_receiving(board_t *board)
{
    uint32_t *r = board->chip.registers[UNIT_I2C1];
    i2c_t *i2c = &board->chip.i2c;
    const bool ack = r[I2C_CR1] & CR1_ACK;
    const bool last_by_dma = (r[I2C_CR2] & CR2_DMAEN) && (r[I2C_CR2] & CR2_LAST) &&
                             dma_remaining(board, DMA_CHANNEL) == 1;
    i2c->shift = with_noise(board, board->mpu.holds_sda ? 0 : mpu_read(board), false);
    i2c->acknowledged = !last_by_dma && (r[I2C_CR1] & CR1_POS ? i2c->next_ack : ack);
    i2c->next_ack = ack;
    board->mpu.selected &= i2c->acknowledged;
    i2c->shift_full = r[I2C_SR1] & SR1_RXNE;
    r[I2C_DR] = i2c->shift_full ? r[I2C_DR] : i2c->shift;
    r[I2C_SR1] |= i2c->shift_full ? SR1_BTF : SR1_RXNE;
}

void i2c_finish(board_t *board)
{
    const wire_t wire = board->chip.i2c.wire;
    board->chip.i2c.wire = WIRE_STILL;
    if (wire == WIRE_START || wire == WIRE_STOP) {
        finish_condition(board, wire == WIRE_START);
    } else if (wire == WIRE_RECEIVE) {
        finish_receiving(board);
    } else {
        finish_sending(board, wire == WIRE_ADDRESS);
    }
    i2c_watch_lines(board);
}

// A sensor that is left in the middle of a byte holds SDA until it has been clocked through it.
void i2c_abort(board_t *board)
{
    uint32_t *r = board->chip.registers[UNIT_I2C1];
    i2c_t *i2c = &board->chip.i2c;
    if (i2c->receiving && i2c->acknowledged && board->mpu.selected && !board->mpu.holds_sda) {
        board->mpu.holds_sda = 1 + random_bits(board) % 8;
    }
    board->mpu.selected = false;
    *i2c = (i2c_t){
        .lines = i2c->lines, .locked_lines = i2c->locked_lines, .disturbed = i2c->disturbed};
    r[I2C_SR1] = 0;
    r[I2C_SR2] &= SR2_BUSY;
    schedule(board, EVENT_I2C, NEVER);
}

// Handed to an I2C peripheral that has no clock yet, a pin goes low.
bool i2c_line_high(const board_t *board, uint32_t pin)
{
    const pin_mode_t mode = gpio_mode(board, pin);
    return !(mode == PIN_OPEN_DRAIN && !gpio_latch(board, pin)) &&
           !(mode == PIN_ALTERNATE_OPEN_DRAIN && !bus_clocked(board, UNIT_I2C1)) &&
           !(pin == PIN_SDA && board->mpu.holds_sda);
}

// BUSY sets on any low line, even with PE clear, and clears on a STOP or with SWRST.
void i2c_watch_lines(board_t *board)
{
    uint32_t *r = board->chip.registers[UNIT_I2C1];
    i2c_t *i2c = &board->chip.i2c;
    const uint32_t scl = i2c_line_high(board, PIN_SCL) ? SCL : 0;
    if (board->mpu.holds_sda && (i2c->lines & SCL) && !scl) {
        board->mpu.holds_sda--;
    }
    const uint32_t lines = scl | (i2c_line_high(board, PIN_SDA) ? SDA : 0);
    const uint32_t risen = lines & ~i2c->lines;
    i2c->locked_lines &= ~risen;
    if (risen == SDA && scl) {
        r[I2C_SR2] &= ~SR2_BUSY;
    }
    if ((lines & ~i2c->locked_lines) != (SCL | SDA) && !(r[I2C_CR1] & CR1_SWRST)) {
        r[I2C_SR2] |= SR2_BUSY;
    }
    i2c->disturbed |= board->mpu.holds_sda || i2c->locked_lines;
    i2c->lines = lines;
    i2c_proceed(board);
}

void i2c_hold_sda(board_t *board, uint32_t clocks)
{
    board->mpu.holds_sda = clocks;
    i2c_watch_lines(board);
}

// The erratum: each line's analog filter reads low until that line next rises.
void i2c_lock_busy(board_t *board)
{
    board->chip.i2c.locked_lines = SCL | SDA;
    i2c_watch_lines(board);
}
