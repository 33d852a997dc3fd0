#include "response.h"

#include "config.h"
#include "fixed.h"
#include "q16.h"
#include "tuning_table.h"

// Frequency ratios are cut off here, which keeps every product below in range.
#define MAX_RATIO_Q16 (8 * Q16_ONE)

// At a resonance only damping, which is poorly known, sets the response. Believe no more than this.
#define MIN_APPARENT_MASS_Q16 Q16_PERMILLE(50)

#define MAX_NOTCH_DAMPING_Q16 Q16_PERMILLE(30)
#define SCALE_RESOLUTION_Q16 4

typedef struct {
    int32_t apparent_mass_q16; // force over acceleration, as a share of the whole mass
    int32_t spring_share_q16;  // the springs' force over the unbalance force
} transfer_t;

static int32_t square(int32_t ratio_q16)
{
    return q16_mul(ratio_q16, ratio_q16);
}

static int32_t ratio(int32_t numerator, int32_t denominator)
{
    return fixed_clamp(q16_div(numerator, denominator), 0, MAX_RATIO_Q16);
}

// The apparent mass with the absorber rigid: the mounts take over from it towards their resonance.
static int32_t rigid_mass_q16(int32_t speed_q16)
{
    return Q16_ONE - square(ratio(MOUNT_RESONANCE_Q16, speed_q16));
}

static transfer_t transfer(int32_t speed_q16, const tuning_t *spring, int32_t scale_q16)
{
    const int32_t r = ratio(speed_q16, q16_mul(spring->frequency_q16, scale_q16));
    const int32_t detuning = Q16_ONE - square(r);
    const int32_t loss = q16_mul(2 * DAMPING_RATIO_Q16, r);
    const int32_t rigid = rigid_mass_q16(speed_q16);
    const int32_t moving = spring->mass_share_q16;
    const int32_t coupled =
        q16_hypot(q16_mul(rigid - moving, detuning) + moving, q16_mul(rigid, loss));
    const int32_t apparent = q16_div(coupled, q16_hypot(detuning, loss));
    return (transfer_t){
        .apparent_mass_q16 = fixed_max(apparent, MIN_APPARENT_MASS_Q16),
        .spring_share_q16 = q16_div(q16_hypot(moving, q16_mul(moving, loss)), coupled),
    };
}

// What the sensor's own low-pass filter divides a tone by, taken as a two-pole Butterworth.
static int32_t droop_q16(int32_t speed_q16)
{
    return q16_hypot(Q16_ONE, square(ratio(speed_q16, SENSOR_BANDWIDTH_Q16)));
}

static int32_t share_of_top_force_q16(int32_t speed_q16)
{
    return square(ratio(speed_q16, BAND_HIGH_Q16));
}

int32_t response_force_q8(const tone_t *tone, int32_t scale_q16)
{
    const tuning_t spring = tuning_at_position(tone->position_q15);
    const int32_t amplitude_q8 = q16_mul(tone->amplitude_q8, droop_q16(tone->speed_q16));
    return q16_mul(amplitude_q8, transfer(tone->speed_q16, &spring, scale_q16).apparent_mass_q16);
}

int32_t response_unbalance_q8(const tone_t *tone, int32_t scale_q16)
{
    return q16_div(response_force_q8(tone, scale_q16), share_of_top_force_q16(tone->speed_q16));
}

response_t response_predict(int32_t unbalance_q8, int32_t speed_q16, int32_t position_q15,
                            int32_t scale_q16)
{
    const tuning_t spring = tuning_at_position(position_q15);
    const transfer_t path = transfer(speed_q16, &spring, scale_q16);
    const int32_t force_q8 = q16_mul(unbalance_q8, share_of_top_force_q16(speed_q16));
    return (response_t){
        .amplitude_q8 = q16_div(q16_div(force_q8, path.apparent_mass_q16), droop_q16(speed_q16)),
        .stress_kpa = q16_mul(q16_mul(force_q8, path.spring_share_q16), spring.kpa_per_lsb_q8),
        .allowed_kpa = spring.allowed_kpa,
    };
}

int32_t response_fit_scale(const tone_t *far, const tone_t *near)
{
    // The softer the spring is taken to be, the larger the unbalance behind the near tone, until
    // that tone would be right in the notch.
    const int32_t table_q16 = tuning_at_position(near->position_q15).frequency_q16;
    int32_t soft = fixed_clamp(q16_div(near->speed_q16, table_q16), SCALE_MIN_Q16, SCALE_MAX_Q16);
    int32_t stiff = SCALE_MAX_Q16;
    while (stiff - soft > SCALE_RESOLUTION_Q16) {
        const int32_t middle = (soft + stiff) / 2;
        if (response_unbalance_q8(near, middle) > response_unbalance_q8(far, middle)) {
            soft = middle;
        } else {
            stiff = middle;
        }
    }
    return soft;
}

bool response_has_notch(int32_t speed_q16)
{
    const int32_t damping_q16 = DAMPING_RATIO_Q16;
    return damping_q16 <= MAX_NOTCH_DAMPING_Q16 &&
           rigid_mass_q16(speed_q16) > MIN_APPARENT_MASS_Q16;
}
