// Turns the sensor's 1 kHz samples into a window for the FFT, and times them against the crystal.
#pragma once

#include "decimator.h"
#include "fft.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t time_us, samples;
} sampler_mark_t;

typedef struct {
    decimator_t decimator;
    int16_t ring[FFT_SIZE];
    uint32_t oldest;  // index in the ring
    uint32_t made;    // outputs since start-up; wraps
    uint32_t filled;  // outputs since the last gap, up to FFT_SIZE
    uint32_t clipped; // outputs until the window is free of inputs at the end of the sensor's range

    int32_t sensor_rate_q16; // Hz by the crystal, before decimation
    uint32_t samples;
    sampler_mark_t older, newer;
    bool marked;

    int16_t before[2];   // the last two inputs, newest first
    uint32_t primed;     // inputs since the last gap, up to a few
    uint32_t suspects;   // implausible inputs in a row
    uint32_t calm;       // plausible inputs in a row, up to a few dozen
    int32_t surprise_q4; // mean error of a straight-line prediction

    // The envelope of the vibration. It is taken ahead of the decimator, whose delay is too long
    // for a spring in resonance.
    int32_t swing_q8;
    int32_t mean_q12, mean_weight;
    int32_t last_excursion_q8;

    uint32_t gaps, spikes;
} sampler_t;

void sampler_init(sampler_t *sampler);

// Returns false if the samples were garbage, which counts as a gap.
bool sampler_push(sampler_t *sampler, const int16_t *samples, size_t count, uint32_t now_us);
void sampler_gap(sampler_t *sampler);

// The width of one FFT bin, in Hz by the crystal.
int32_t sampler_bin_q16(const sampler_t *sampler);
