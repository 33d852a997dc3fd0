#include "aim.h"

#include "fixed.h"
#include "q16.h"
#include "response.h"
#include "tuning_table.h"

// The rest is for the sensor's gain, which is good to 3 %, harmonics, and where the arm stops.
#define STRESS_SHARE_Q16 Q16_PERMILLE(950)

// Stiffer than this, over the speed, the spring does little more than a parked one, and it or its
// probes would resonate with the second harmonic.
#define STIFFEST_AIM_Q16 Q16_PERMILLE(1500)

static bool bearable(int32_t position_q15, int32_t speed_q16, int32_t scale_q16,
                     int32_t unbalance_q8)
{
    const response_t response = response_predict(unbalance_q8, speed_q16, position_q15, scale_q16);
    return response.stress_kpa <= q16_mul(response.allowed_kpa, STRESS_SHARE_Q16);
}

aim_t aim_for(int32_t speed_q16, int32_t scale_q16, int32_t unbalance_q8)
{
    const int32_t wanted_q16 = q16_div(speed_q16, scale_q16);
    const tuning_t tuned = tuning_at_frequency(wanted_q16);
    if (bearable(tuned.position_q15, speed_q16, scale_q16, unbalance_q8)) {
        const bool reached = q16_near(tuned.frequency_q16, wanted_q16, Q16_PERMILLE(2));
        return (aim_t){tuned.position_q15, reached ? LIMIT_NONE : LIMIT_TRAVEL};
    }
    int32_t unsafe = tuned.position_q15;
    int32_t safe = TUNING_STIFF_END_Q15;
    while (fixed_abs(safe - unsafe) > 1) {
        const int32_t middle = (safe + unsafe) / 2;
        if (bearable(middle, speed_q16, scale_q16, unbalance_q8)) {
            safe = middle;
        } else {
            unsafe = middle;
        }
    }
    const bool clear =
        q16_div(tuning_at_position(safe).frequency_q16, wanted_q16) < STIFFEST_AIM_Q16;
    return (aim_t){clear ? safe : TUNING_STIFF_END_Q15, LIMIT_STRESS};
}

int32_t aim_stiffer(int32_t position_q15, int32_t share_q16)
{
    const int32_t frequency_q16 = tuning_at_position(position_q15).frequency_q16;
    return tuning_at_frequency(q16_mul(frequency_q16, Q16_ONE + share_q16)).position_q15;
}

const char *limit_name(limit_t limit)
{
    static const char *const names[] = {"none", "stress", "travel", "clipping"};
    return names[limit];
}
