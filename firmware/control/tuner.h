// Finds the spring's true tuning from the machine's vibration alone. See docs/tuning.md.
#pragma once

#include "aim.h"
#include "escape.h"
#include "learned.h"
#include "response.h"
#include "surge.h"
#include "tone.h"

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    TUNER_LISTENING, // parked stiff, until there is a steady speed in the band
    TUNER_PROBING,   // a little stiff of the tuning, to see how far off it really is
    TUNER_HOLDING,   // tuned, or as near as is allowed
} tuner_state_t;

typedef struct {
    tuner_state_t state;
    int32_t target_q15; // where the spring is wanted
    bool table_only;    // neither probes, nor uses what was learned, nor limits stress
    learned_t learned;
    surge_t surge;
    escape_t escape;

    tone_t tone;   // the latest reading
    tone_t parked; // the reading that the unbalance rests on
    int32_t speed_q16, scale_q16, unbalance_q8;
    aim_t aim;          // for those three
    int32_t lead_q16;   // how much stiffer it stands, to stay ahead of a rising speed
    int32_t ceiling_q8; // a probe that is louder than this has gone past the tuning

    uint8_t probes;          // since the last hold
    uint8_t retrims;         // since the last good reading
    uint8_t doubts;          // bad readings in a row
    bool proven;             // this tuning has given a good reading
    int32_t excess_q16;      // how much louder than predicted the best tuning turned out to be
    int32_t first_scale_q16; // what this tuning set out from
    int32_t failed_q16;      // the speed at which the last tuning was given up unproven, or 0
} tuner_t;

void tuner_init(tuner_t *tuner, const learned_t *learned);

// Back to the stiff end, to start again.
void tuner_park(tuner_t *tuner);

// Takes a spectrum throughout which the spring stood at its target. True if there is a new target.
bool tuner_observe(tuner_t *tuner, const view_t *view);

// Call every control step. `settled`: the spring has stood at its target for a whole window.
// True if there is a new target.
bool tuner_watch(tuner_t *tuner, int32_t swing_q8, int32_t position_q15, bool settled);
