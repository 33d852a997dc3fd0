// The absorber's whole behaviour: samples and a potentiometer reading in, a drive out.
#pragma once

#include "config.h"
#include "sampler.h"
#include "servo.h"
#include "tuner.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    MODE_AUTO,   // finds the true tuning by itself
    MODE_TABLE,  // follows the speed by the table alone
    MODE_MANUAL, // moves only when told: buttons, or a position
    MODE_OFF,    // never drives, except for a jog
} absorber_mode_t;

typedef struct {
    absorber_mode_t mode;
    sampler_t sampler;
    tuner_t tuner;
    servo_t servo;
    spectrum_t spectrum;
    tone_t tone;          // the machine's speed as last seen; zero if there is none
    uint32_t captured_q16; // manual mode: the speed that the next `tune` will use; 0 if none
    bool capturing;
    uint32_t silent_steps; // control steps since the last good sample
} absorber_t;

// Starts in MODE_AUTO.
void absorber_init(absorber_t *absorber, const calibration_t *calibration,
                   const learned_t *learned);

// Hands over consecutive samples of the vertical axis: 1 kHz by the sensor's clock, SENSOR_LSB_PER_G.
// `now_us` is the crystal's time when the sensor had just these ready, so the last is under a
// sample period old. Call it at least every 20 ms.
void absorber_sense(absorber_t *absorber, const int16_t *samples, size_t count, uint32_t now_us);

// Samples were lost. The window that would span the gap is dropped, and counted.
void absorber_gap(absorber_t *absorber);

// Call every CONTROL_PERIOD_MS with the sum of 16 conversions of the position sensor. Returns the
// drive in Q15: positive is the bridge's first input, or the fill valve.
int16_t absorber_step(absorber_t *absorber, uint32_t counts_q4);

void absorber_set_mode(absorber_t *absorber, absorber_mode_t mode);

// The steps of manual mode. Each enters that mode.
void absorber_capture(absorber_t *absorber);
bool absorber_tune(absorber_t *absorber); // false if no speed was captured
void absorber_park(absorber_t *absorber);
void absorber_go(absorber_t *absorber, int32_t position_q15);

// Enters MODE_OFF and drives open loop for one short pulse, for calibration.
void absorber_jog(absorber_t *absorber, int16_t drive_q15, uint32_t duration_ms);

// One word each, for people: "holding", "stress", "jammed".
const char *absorber_state_name(const absorber_t *absorber);
