#include "sampler.h"

#include "config.h"
#include "fixed.h"
#include "q16.h"

#define NOMINAL_RATE_Q16 (1000 * Q16_ONE)

// The count is exact to one sample, so 2 s give the rate to 0.05 %, and 16 s to 0.006 %.
#define SHORTEST_BASELINE_US 2000000u
#define MARK_INTERVAL_US 16000000u

// A byte that the bus corrupted would bury the tone of a tuned machine. A sample is taken as
// corrupt when it misses its prediction by far more than is usual, and by enough to matter.
#define SPIKE_FACTOR 8
#define SPIKE_FLOOR (SENSOR_LSB_PER_G / 8)
#define MAX_SUSPECTS 2

_Static_assert(SWING_SAMPLES <= FFT_SIZE, "a period of the band's low end must fit the window");

void sampler_init(sampler_t *sampler)
{
    *sampler = (sampler_t){.sensor_rate_q16 = NOMINAL_RATE_Q16};
    sampler->surprise_q4 = SENSOR_LSB_PER_G * 16; // trusting at first: the machine may be running
    decimator_reset(&sampler->decimator);
}

void sampler_gap(sampler_t *sampler)
{
    sampler->gaps += sampler->primed > 0; // one gap, however often it is reported
    decimator_reset(&sampler->decimator);
    sampler->filled = 0;
    sampler->marked = false;
    sampler->primed = 0;
    sampler->suspects = 0;
}

static int16_t despike(sampler_t *sampler, int16_t sample)
{
    if (sampler->primed < 2) {
        sampler->primed++;
    } else {
        const int32_t predicted = 2 * sampler->before[0] - sampler->before[1];
        const int32_t limit = sampler->surprise_q4 * SPIKE_FACTOR / 16 + SPIKE_FLOOR;
        int32_t surprise = fixed_abs(sample - predicted); // under 2^17
        if (surprise > limit) {
            surprise = limit;
            sample = fixed_sat16(predicted);
            sampler->suspects++;
            sampler->spikes++;
        } else {
            sampler->suspects = 0;
        }
        sampler->surprise_q4 += surprise - sampler->surprise_q4 / 16;
    }
    sampler->before[1] = sampler->before[0];
    sampler->before[0] = sample;
    return sample;
}

static void measure_rate(sampler_t *sampler, uint32_t now_us)
{
    const sampler_mark_t now = {now_us, sampler->samples};
    if (!sampler->marked) {
        sampler->older = sampler->newer = now;
        sampler->marked = true;
    } else if (now_us - sampler->newer.time_us >= MARK_INTERVAL_US) {
        sampler->older = sampler->newer;
        sampler->newer = now;
    }
    const uint32_t baseline_us = now_us - sampler->older.time_us;
    if (baseline_us >= SHORTEST_BASELINE_US) {
        const int64_t samples = now.samples - sampler->older.samples; // under 2^16
        sampler->sensor_rate_q16 = (int32_t)(samples * 1000000 * Q16_ONE / baseline_us);
    }
}

bool sampler_push(sampler_t *sampler, const int16_t *samples, size_t count, uint32_t now_us)
{
    for (size_t i = 0; i < count; i++) {
        const int16_t sample = despike(sampler, samples[i]);
        if (sampler->suspects > MAX_SUSPECTS) {
            sampler_gap(sampler);
            return false;
        }
        if (decimator_push(&sampler->decimator, sample, &sampler->ring[sampler->oldest])) {
            sampler->oldest = (sampler->oldest + 1) % FFT_SIZE;
            sampler->filled += sampler->filled < FFT_SIZE;
            sampler->made++;
        }
    }
    sampler->samples += (uint32_t)count;
    measure_rate(sampler, now_us);
    return true;
}

int32_t sampler_swing_q8(const sampler_t *sampler)
{
    if (sampler->filled < SWING_SAMPLES) {
        return 0;
    }
    int32_t low = INT16_MAX, high = INT16_MIN;
    for (uint32_t age = 1; age <= SWING_SAMPLES; age++) {
        const int32_t sample = sampler->ring[(sampler->oldest - age) % FFT_SIZE];
        low = sample < low ? sample : low;
        high = sample > high ? sample : high;
    }
    return (high - low) * 128;
}

int32_t sampler_bin_q16(const sampler_t *sampler)
{
    const int32_t inputs = DECIMATION * FFT_SIZE;
    return (sampler->sensor_rate_q16 + inputs / 2) / inputs;
}
