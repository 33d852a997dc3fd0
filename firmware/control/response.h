// How machine and absorber answer an unbalance, in the steady state. docs/tuning.md derives it.
//
// `scale_q16` is the spring's real frequency over the table's. An unbalance is held as the
// acceleration, in sensor LSB, that it would give the whole free mass at the top of the band.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define SCALE_MIN_Q16 26214  // 0.4
#define SCALE_MAX_Q16 104858 // 1.6

// One line of the spectrum, and where the spring stood meanwhile. A speed of 0 means none.
typedef struct {
    int32_t speed_q16;
    int32_t amplitude_q8; // sensor LSB
    int32_t position_q15;
} tone_t;

// The force behind a tone, as the acceleration that it would give the whole free mass.
int32_t response_force_q8(const tone_t *tone, int32_t scale_q16);
int32_t response_unbalance_q8(const tone_t *tone, int32_t scale_q16);

// What an unbalance does at a speed and position.
typedef struct {
    int32_t amplitude_q8;
    int32_t stress_kpa, allowed_kpa;
} response_t;

response_t response_predict(int32_t unbalance_q8, int32_t speed_q16, int32_t position_q15,
                            int32_t scale_q16);

// The scale at which one unbalance explains both tones. `near` is the one nearer to the tuning, and
// is taken to be on its stiff side.
int32_t response_fit_scale(const tone_t *far, const tone_t *near);

// Whether a probe can find the tuning: the notch is sharp, and nothing resonates on its stiff side.
bool response_has_notch(int32_t speed_q16);
