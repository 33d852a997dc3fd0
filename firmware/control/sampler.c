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
#define SPIKE_FLOOR (DESIGN_UNBALANCE_Q8 / 256 / 4 + 16)
#define MAX_SUSPECTS 2

// Where spikes crowd, smaller ones get through. So for this many inputs after a spike or a gap, the
// swing is not followed, and another spike is a gap.
#define CALM 32

#define PRIMED 3 // inputs after a gap until there is a prediction
#define MEAN_SAMPLES 2048
#define SWING_DECAY_SAMPLES (4 * 1000 * Q16_ONE / BAND_LOW_Q16) // four periods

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
    sampler->calm = 0;
    sampler->clipped = 0;
    sampler->suspects = 0;
}

static int16_t despike(sampler_t *sampler, int16_t sample)
{
    sampler->primed += sampler->primed < PRIMED;
    if (sampler->primed == PRIMED) {
        const int32_t predicted = 2 * sampler->before[0] - sampler->before[1];
        const int32_t limit = sampler->surprise_q4 * SPIKE_FACTOR / 16 + SPIKE_FLOOR;
        int32_t surprise = fixed_abs(sample - predicted); // under 2^17
        if (surprise > limit) {
            surprise = limit / SPIKE_FACTOR; // so that a lasting change is believed in the end
            sample = fixed_sat16(predicted);
            sampler->suspects++;
            sampler->calm = 0;
            sampler->spikes++;
        } else {
            sampler->suspects = 0;
            sampler->calm += sampler->calm < CALM;
        }
        sampler->surprise_q4 += surprise - sampler->surprise_q4 / 16;
    }
    sampler->before[1] = sampler->before[0];
    sampler->before[0] = sample;
    return sample;
}

static void follow_swing(sampler_t *sampler, int32_t sample)
{
    sampler->mean_weight += sampler->mean_weight < MEAN_SAMPLES;
    const int32_t offset_q12 = sample * 4096 - sampler->mean_q12; // under 2^28
    sampler->mean_q12 += offset_q12 / sampler->mean_weight;

    // It takes two samples in a row, so that a small spike does not count.
    const int32_t excursion_q8 = sampler->calm == CALM ? fixed_abs(offset_q12) / 16 : 0;
    sampler->swing_q8 = fixed_max(sampler->swing_q8 - sampler->swing_q8 / SWING_DECAY_SAMPLES,
                                  fixed_min(excursion_q8, sampler->last_excursion_q8));
    sampler->last_excursion_q8 = excursion_q8;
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
        const bool recovering = sampler->calm > 0 && sampler->calm < CALM;
        const int16_t sample = despike(sampler, samples[i]);
        if (sampler->suspects > (recovering ? 0 : MAX_SUSPECTS)) {
            sampler_gap(sampler);
            return false;
        }
        if (fixed_abs(sample) >= INT16_MAX) {
            sampler->clipped = FFT_SIZE;
        }
        follow_swing(sampler, sample);
        if (decimator_push(&sampler->decimator, sample, &sampler->ring[sampler->oldest])) {
            sampler->oldest = (sampler->oldest + 1) % FFT_SIZE;
            sampler->filled += sampler->filled < FFT_SIZE;
            sampler->clipped -= sampler->clipped > 0;
            sampler->made++;
        }
    }
    sampler->samples += (uint32_t)count;
    measure_rate(sampler, now_us);
    return true;
}

int32_t sampler_bin_q16(const sampler_t *sampler)
{
    const int32_t inputs = DECIMATION * FFT_SIZE;
    return (sampler->sensor_rate_q16 + inputs / 2) / inputs;
}
