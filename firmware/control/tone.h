// Picks the machine's speed out of a spectrum.
#pragma once

#include "response.h"
#include "spectrum.h"

#include <stdbool.h>
#include <stdint.h>

// A spectrum, and what it takes to read it.
typedef struct {
    const spectrum_t *spectrum;
    int32_t bin_q16;      // Hz
    int32_t position_q15; // of the spring meanwhile
    bool clipped;
} view_t;

// The line in the band with the largest force behind it. That is not always the tallest: ringing
// has no force behind it, and a tuned absorber hides a large one. A clipped window has none: it
// understates the force, and the harmonics of clipping fold into the band.
tone_t tone_find(const view_t *view, int32_t scale_q16);

// The line nearest to a known speed, however small, if it is still in the band.
tone_t tone_follow(const view_t *view, int32_t speed_q16);

// The amplitude under which a line is lost in the noise.
int32_t tone_floor_q8(const view_t *view);
