// Notices a sudden rise in vibration: a resonance can bend the spring before a spectrum shows it.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int32_t parked_q8; // the tone with the spring parked, which sets the scale of things
    int32_t usual_q8;  // the recent swing
} surge_t;

// The spring is about to move a long way, which rings about as loud as the parked tone.
void surge_expect(surge_t *surge, int32_t parked_q8);

// Call every control step. While not `armed`, any swing is taken as usual.
bool surge_detect(surge_t *surge, int32_t swing_q8, bool armed);
