#include "surge.h"

#include "config.h"
#include "fixed.h"
#include "q16.h"

// Found by simulation: above the beat between a tone and its ringing, and low enough that a speed
// that jumps onto the resonance leaves time to get away.
#define USUAL_FACTOR_Q16 Q16_PERMILLE(1300)
#define PARKED_SHARE_Q16 Q16_PERMILLE(200)
#define MOVE_FACTOR_Q16 Q16_PERMILLE(1280)

// The usual swing follows the real one this slowly. Ringing dies away about as fast.
#define FOLLOW_STEPS (3000 / CONTROL_PERIOD_MS)

void surge_expect(surge_t *surge, int32_t parked_q8)
{
    surge->parked_q8 = parked_q8;
    surge->usual_q8 = fixed_max(surge->usual_q8, q16_mul(parked_q8, MOVE_FACTOR_Q16));
}

bool surge_detect(surge_t *surge, int32_t swing_q8, bool armed)
{
    const int32_t usual_q8 = surge->usual_q8;
    const int32_t lowest_q8 = usual_q8 - usual_q8 / FOLLOW_STEPS;
    const int32_t highest_q8 = armed ? usual_q8 + surge->parked_q8 / FOLLOW_STEPS : INT32_MAX;
    surge->usual_q8 = fixed_clamp(swing_q8, lowest_q8, highest_q8);
    return armed && swing_q8 - q16_mul(surge->parked_q8, PARKED_SHARE_Q16) >
                        q16_mul(usual_q8, USUAL_FACTOR_Q16);
}
