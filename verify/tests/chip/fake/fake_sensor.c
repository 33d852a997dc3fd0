// An MPU6050 or a clone, as far as whole register transfers show it.
#include "fake.h"
#include "i2c.h"

#include <math.h>
#include <string.h>

static fake_sensor_t *const sensor = &fake.sensor;

void fake_sensor_reset(void)
{
    memset(sensor->registers, 0, sizeof sensor->registers);
    sensor->registers[0x6B] = sensor->id == 0x68 ? 0x40 : 0x01; // only the 6050 starts asleep
    sensor->fifo_bytes = 0;
}

static uint8_t pop(void)
{
    uint8_t byte = sensor->fifo[0];
    if (sensor->fifo_bytes > 0) {
        memmove(sensor->fifo, sensor->fifo + 1, --sensor->fifo_bytes);
    }
    return byte;
}

static void push(uint32_t value)
{
    for (int shift = 8; shift >= 0; shift -= 8) {
        if (sensor->fifo_bytes == (sensor->id == 0x68 ? 1024u : 512u)) {
            pop();
        }
        sensor->fifo[sensor->fifo_bytes++] = (uint8_t)(value >> shift);
    }
}

static void catch_up(void)
{
    const uint8_t *registers = sensor->registers;
    bool filling = !(registers[0x6B] & 0x40) && registers[0x6A] & 0x40 && registers[0x23] == 0x08;
    while ((int32_t)(fake.now_us - (uint32_t)fmod(sensor->due_us, 0x1p32)) >= 0) {
        sensor->due_us += 1e6 / sensor->rate_hz;
        uint32_t count = sensor->made++ % 10000;
        double phase = 6.283185307179586 * sensor->tone_hz * sensor->due_us / 1e6;
        double z = sensor->mean_lsb + sensor->tone_lsb * sin(phase);
        if (filling) {
            push(count);
            push(count + 10000);
            push(sensor->tone_hz > 0 ? (uint32_t)lround(z) : count - 20000);
        }
    }
}

static bool answers(uint8_t address)
{
    catch_up();
    if (++sensor->transfers == sensor->brown_out_at) {
        fake_sensor_reset();
    }
    bool refused = sensor->transfers - sensor->refuse_at < sensor->refusals;
    bool ready = sensor->ready_us == 0 || (int32_t)(fake.now_us - sensor->ready_us) >= 0;
    return sensor->present && address == sensor->address && ready && !refused;
}

i2c_result_t i2c_write(uint8_t address, uint8_t reg, uint8_t value)
{
    if (!answers(address)) {
        return I2C_REFUSED;
    }
    if (reg == 0x6B && value & 0x80) {
        fake_sensor_reset();
        sensor->resets++;
        sensor->ready_us = fake.now_us + 100000;
    } else if (reg == 0x6A && value == 0x04 && !(sensor->registers[0x6A] & 0x40)) {
        sensor->fifo_bytes = 0;
    } else if (reg == 0x6B || !(sensor->registers[0x6B] & 0x40)) {
        sensor->registers[reg] = value;
    }
    return I2C_OK;
}

i2c_result_t i2c_read(uint8_t address, uint8_t reg, uint8_t *bytes, size_t count)
{
    if (!answers(address)) {
        return I2C_REFUSED;
    }
    if (reg == 0x74 && sensor->break_read) {
        sensor->break_read = false;
        pop();
        return I2C_BROKEN;
    }
    if (reg == 0x72) {
        uint32_t reported = sensor->fifo_bytes + sensor->count_error;
        if (sensor->mid_sample && sensor->counted_us != fake.now_us && reported > 0) {
            reported -= 2;
        }
        sensor->counted_us = fake.now_us;
        sensor->count_error = 0;
        sensor->registers[0x72] = (uint8_t)(reported >> 8);
        sensor->registers[0x73] = (uint8_t)reported;
    }
    sensor->registers[0x75] = sensor->id;
    if (sensor->lacks_0x1d) {
        sensor->registers[0x1D] = 0;
    }
    for (size_t i = 0; i < count; i++) {
        bytes[i] = reg == 0x74 ? pop() : sensor->registers[reg + i];
    }
    return I2C_OK;
}
