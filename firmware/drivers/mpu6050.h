// One axis of an MPU6050, or of a clone, at 1 kHz through its FIFO. It finds the sensor, sets it up
// without blocking, and starts over whenever the stream of samples cannot be trusted.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The smallest FIFO among the clones holds 85 samples.
#define MPU6050_MAX_BATCH 80

typedef struct {
    uint8_t axis;    // 0-2 for x, y, z
    uint8_t range_g; // 2, 4, 8 or 16
    uint8_t dlpf;    // 1-6: the others do not sample at 1 kHz
} mpu6050_config_t;

typedef struct {
    int16_t samples[MPU6050_MAX_BATCH];
    size_t count;
    uint32_t ready_us; // when the sensor had just these
} mpu6050_batch_t;

typedef enum {
    MPU6050_NOTHING, // not due, or not running
    MPU6050_SAMPLES, // the batch follows the last one, or a gap
    MPU6050_GAP,     // samples are being lost from here on
} mpu6050_event_t;

typedef struct {
    mpu6050_config_t config;
    uint8_t address;
    bool answers;
    uint8_t id; // WHO_AM_I, if it answers
    uint8_t stage;
    uint8_t failures; // of this stage
    uint32_t since_us;
    uint32_t wait_us;
    uint32_t bus_errors;
} mpu6050_t;

void mpu6050_init(mpu6050_t *sensor, mpu6050_config_t config);

// Call every 5 ms or so.
mpu6050_event_t mpu6050_poll(mpu6050_t *sensor, mpu6050_batch_t *batch);
