#include "mpu6050.h"

#include "board.h"
#include "i2c.h"

enum {
    ADDRESS_AD0_LOW = 0x68,

    REG_SMPLRT_DIV = 0x19,
    REG_CONFIG = 0x1A,
    REG_ACCEL_CONFIG = 0x1C,
    REG_ACCEL_CONFIG_2 = 0x1D, // the MPU6500 family's filter; on a 6050, an unused threshold
    REG_FIFO_EN = 0x23,
    REG_USER_CTRL = 0x6A,
    REG_PWR_MGMT_1 = 0x6B,
    REG_FIFO_COUNT = 0x72,
    REG_FIFO_R_W = 0x74,
    REG_WHO_AM_I = 0x75,

    FIFO_EN_ACCEL = 0x08,
    USER_CTRL_FIFO_ON = 0x40,
    USER_CTRL_FIFO_RESET = 0x04,
    PWR_RESET = 0x80,
    PWR_AWAKE = 0x00,
    PWR_GYRO_PLL = 0x01, // good to 1 %, where the internal clock is good to 5 %

    SAMPLE_BYTES = 6,
    MAX_FAILURES = 4,
    PROBE_PERIOD_MS = 50,
    // Every third call. Addressing the sensor keeps the processor awake, so batches are large.
    READ_PERIOD_MS = 12,
    // A count that stays wrong for this long is no bus noise.
    GIVE_UP_MS = 60,
};

typedef enum {
    WRITE,
    CHECK,
} action_t;

typedef struct {
    uint8_t action;
    uint8_t reg;
    uint8_t value; // `configured` adds what depends on the design
    uint8_t wait_ms;
} stage_t;

// Writes made during sleep do not stick, so waking comes first. The checks come after the FIFO has
// started: a brown-out before them fails them, and one after them stops the FIFO.
static const stage_t SETUP[] = {
    {WRITE, REG_PWR_MGMT_1, PWR_RESET, 100},
    {WRITE, REG_PWR_MGMT_1, PWR_AWAKE, 80}, // the gyro, which feeds the PLL, settles in 70 ms
    {WRITE, REG_PWR_MGMT_1, PWR_GYRO_PLL, 10},
    {WRITE, REG_SMPLRT_DIV, 0, 0},
    {WRITE, REG_CONFIG, 0, 0},
    {WRITE, REG_ACCEL_CONFIG, 0, 0},
    {WRITE, REG_ACCEL_CONFIG_2, 0, 20}, // the filter settles
    {WRITE, REG_USER_CTRL, USER_CTRL_FIFO_RESET, 0},
    {WRITE, REG_USER_CTRL, USER_CTRL_FIFO_ON, 0},
    {WRITE, REG_FIFO_EN, FIFO_EN_ACCEL, 0},
    {CHECK, REG_FIFO_EN, FIFO_EN_ACCEL, 0},
    {CHECK, REG_PWR_MGMT_1, PWR_GYRO_PLL, 0},
    {CHECK, REG_SMPLRT_DIV, 0, 0},
    {CHECK, REG_CONFIG, 0, 0},
    {CHECK, REG_ACCEL_CONFIG, 0, 0},
    {CHECK, REG_ACCEL_CONFIG_2, 0, READ_PERIOD_MS},
};

// Stages below these two index SETUP.
enum {
    STAGE_RUNNING = sizeof SETUP / sizeof SETUP[0],
    STAGE_PROBE,
};

static bool is_known(uint8_t id)
{
    switch (id) {
    case 0x68: // MPU6050
    case 0x70: // MPU6500
    case 0x71: // MPU9250
    case 0x72: // sold as MPU6050
    case 0x73: // MPU9255
    case 0x74: // MPU6515
    case 0x98: // ICM-20689, often sold as MPU6050
        return true;
    default:
        return false;
    }
}

static uint8_t configured(const mpu6050_config_t *config, const stage_t *stage)
{
    switch (stage->reg) {
    case REG_CONFIG:
    case REG_ACCEL_CONFIG_2:
        return config->dlpf;
    case REG_ACCEL_CONFIG: {
        int full_scale = (config->range_g > 2) + (config->range_g > 4) + (config->range_g > 8);
        return (uint8_t)(full_scale << 3);
    }
    default:
        return stage->value;
    }
}

static void enter(mpu6050_t *sensor, unsigned stage, uint32_t wait_ms)
{
    sensor->stage = (uint8_t)stage;
    sensor->failures = 0;
    sensor->since_us = board_time_us();
    sensor->wait_us = wait_ms * 1000;
}

static void probe(mpu6050_t *sensor)
{
    sensor->answers = i2c_read(sensor->address, REG_WHO_AM_I, &sensor->id, 1) == I2C_OK;
    if (!sensor->answers) {
        sensor->address ^= 1; // the AD0 pin sets the last bit
    }
    if (sensor->answers && is_known(sensor->id)) {
        enter(sensor, 0, 0);
    } else {
        enter(sensor, STAGE_PROBE, PROBE_PERIOD_MS);
    }
}

static bool perform(const mpu6050_t *sensor, const stage_t *stage)
{
    uint8_t value = configured(&sensor->config, stage);
    if (stage->action == WRITE) {
        return i2c_write(sensor->address, stage->reg, value) == I2C_OK;
    }
    // The 6050's register map no longer lists this one, and nothing is known of chip 0x72's.
    bool optional = stage->reg == REG_ACCEL_CONFIG_2 && (sensor->id == 0x68 || sensor->id == 0x72);
    uint8_t found;
    return i2c_read(sensor->address, stage->reg, &found, 1) == I2C_OK &&
           (found == value || optional);
}

// Goes on to the next wait. A stage that fails is tried again at the next call.
static void set_up(mpu6050_t *sensor)
{
    do {
        const stage_t *stage = &SETUP[sensor->stage];
        if (!perform(sensor, stage)) {
            sensor->bus_errors++;
            if (++sensor->failures == MAX_FAILURES) {
                enter(sensor, STAGE_PROBE, 0);
            }
            return;
        }
        enter(sensor, sensor->stage + 1u, stage->wait_ms);
    } while (sensor->wait_us == 0);
}

static bool read_fifo_bytes(const mpu6050_t *sensor, size_t *bytes)
{
    uint8_t raw[2] = {0};
    i2c_result_t result = i2c_read(sensor->address, REG_FIFO_COUNT, raw, sizeof raw);
    *bytes = (size_t)raw[0] << 8 | raw[1];
    return result == I2C_OK;
}

// How many samples wait in the FIFO, or 0 if its answer cannot be used.
static size_t count_samples(mpu6050_t *sensor, uint32_t elapsed_ms)
{
    size_t bytes;
    bool answered = read_fifo_bytes(sensor, &bytes);
    // A sample enters the FIFO a byte at a time, so a sound count can catch one half written. The
    // next call could too, as it comes a whole number of samples later.
    if (answered && bytes % SAMPLE_BYTES != 0) {
        answered = read_fifo_bytes(sensor, &bytes);
    }
    if (!answered) {
        sensor->bus_errors++;
        return 0;
    }
    size_t count = bytes / SAMPLE_BYTES;
    if (count > MPU6050_MAX_BATCH) {
        return 0; // it has overflowed or is about to, which rotates the axes
    }
    // Reading more than there is would invent samples. The margin is for a fast clock, and for the
    // first batch, which began during the checks.
    if (bytes % SAMPLE_BYTES != 0 || count > elapsed_ms + 24) {
        sensor->bus_errors++;
        return 0;
    }
    return count;
}

static i2c_result_t read_samples(mpu6050_t *sensor, mpu6050_batch_t *batch)
{
    uint8_t raw[MPU6050_MAX_BATCH * SAMPLE_BYTES];
    i2c_result_t result = i2c_read(sensor->address, REG_FIFO_R_W, raw, batch->count * SAMPLE_BYTES);
    if (result != I2C_OK) {
        sensor->bus_errors++;
        return result;
    }
    for (size_t i = 0; i < batch->count; i++) {
        const uint8_t *pair = &raw[i * SAMPLE_BYTES + 2u * sensor->config.axis];
        batch->samples[i] = (int16_t)(pair[0] << 8 | pair[1]);
    }
    return I2C_OK;
}

static mpu6050_event_t drain(mpu6050_t *sensor, mpu6050_batch_t *batch, uint32_t elapsed_ms)
{
    batch->count = count_samples(sensor, elapsed_ms);
    batch->ready_us = board_time_us();
    i2c_result_t result = batch->count ? read_samples(sensor, batch) : I2C_REFUSED;
    if (result == I2C_OK) {
        sensor->since_us = batch->ready_us;
        return MPU6050_SAMPLES;
    }
    if (result == I2C_REFUSED && elapsed_ms < GIVE_UP_MS) {
        return MPU6050_NOTHING;
    }
    // Overflow, a slipped byte, a brown-out and a pulled plug all have the same cure.
    enter(sensor, STAGE_PROBE, 0);
    return MPU6050_GAP;
}

void mpu6050_init(mpu6050_t *sensor, mpu6050_config_t config)
{
    *sensor = (mpu6050_t){.config = config, .address = ADDRESS_AD0_LOW};
    enter(sensor, STAGE_PROBE, 0);
}

mpu6050_event_t mpu6050_poll(mpu6050_t *sensor, mpu6050_batch_t *batch)
{
    uint32_t elapsed_us = board_time_us() - sensor->since_us;
    if (elapsed_us < sensor->wait_us) {
        return MPU6050_NOTHING;
    }
    if (sensor->stage == STAGE_RUNNING) {
        return drain(sensor, batch, elapsed_us / 1000);
    }
    if (sensor->stage == STAGE_PROBE) {
        probe(sensor);
    } else {
        set_up(sensor);
    }
    return MPU6050_NOTHING;
}
