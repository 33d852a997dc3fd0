// The way out of a surge. The resonance lies just above the speed, and the spring flees stiff to
// keep it there. But a speed that rose as fast would ride on it, and bend the spring. Such a speed
// is let past first, so that the resonance crosses it quickly.
#pragma once

#include "surge.h"

#include <stdint.h>

typedef enum {
    ESCAPE_NONE,    // parking
    ESCAPE_RACING,  // parking, and watching whether the speed is faster
    ESCAPE_DODGING, // out of the way, until the speed is well past
} escape_phase_t;

typedef struct {
    escape_phase_t phase;
    int32_t steps, race_steps; // spent in this phase, and allowed for the race
    int32_t position_q15;      // where it was tuned, and then where it dodges to
    surge_t onset;
} escape_t;

escape_t escape_begin(const surge_t *surge, int32_t tuned_q15, int32_t speed_q16);

// Call every control step. Returns where the spring is wanted.
int32_t escape_step(escape_t *escape, int32_t swing_q8);
