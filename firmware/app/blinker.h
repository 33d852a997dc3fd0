// The LED's patterns.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// A pattern is one of these, or the number of flashes in a group.
#define BLINKER_STEADY 0
#define BLINKER_EVEN (-1)

// Start it all zero.
typedef struct {
    int pattern;
    uint32_t phase_ms;
} blinker_t;

// Whether the LED is lit. A group of flashes is finished before the pattern changes, so that it
// cannot be miscounted.
bool blinker_update(blinker_t *blinker, int pattern, uint32_t elapsed_ms);
