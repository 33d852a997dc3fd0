// Drives the whole signal path with the inputs most likely to overflow, for the sanitizers to
// watch.
#include "decimator.h"
#include "peak.h"
#include "rss.h"
#include "selftest.h"

#include <stdio.h>

// Each in an object of its own, so that a step past an end is seen.
static int16_t samples[FFT_SIZE];
static fft_complex_t bins[FFT_HALF + 1];
static int32_t magnitudes[FFT_HALF];
static spectrum_t spectrum;
static decimator_t decimator;

static uint32_t random_bits(void)
{
    static uint32_t state = 1;
    state = state * 1664525u + 1013904223u;
    return state >> 16;
}

static void run_all(void)
{
    fft_real(samples, bins);
    rss_magnitudes(bins, magnitudes);
    spectrum_compute(&spectrum, samples, random_bits() % FFT_SIZE);
    peak_t peak;
    for (uint32_t bin = 0; bin <= FFT_SIZE; bin++) {
        peak_at(&spectrum, bin, &peak);
    }
    for (uint32_t i = 0; i < FFT_SIZE; i++) {
        int16_t out;
        decimator_push(&decimator, samples[i], &out);
    }
}

int main(void)
{
    decimator_reset(&decimator);
    // Full-scale squares on every bin and halfway between, in four phases: DC is the first.
    for (uint32_t half_bins = 0; half_bins <= FFT_SIZE; half_bins++) {
        for (uint32_t phase = 0; phase < 2 * FFT_SIZE; phase += FFT_HALF) {
            for (uint32_t i = 0; i < FFT_SIZE; i++) {
                samples[i] = (i * half_bins + phase) & FFT_SIZE ? INT16_MAX : INT16_MIN;
            }
            run_all();
        }
    }
    // Noise at every level down to silence, then the same with one sample at an extreme.
    for (uint32_t round = 0; round < 4 * 17; round++) {
        for (uint32_t i = 0; i < FFT_SIZE; i++) {
            samples[i] = (int16_t)(((int32_t)random_bits() - 32768) / (1 << round % 17));
        }
        run_all();
        samples[random_bits() % FFT_SIZE] = round % 2 ? INT16_MAX : INT16_MIN;
        run_all();
    }
    printf("%lu\n", (unsigned long)selftest_digest(&spectrum));
    return 0;
}
