#include "escape.h"

#include "aim.h"
#include "config.h"
#include "q16.h"
#include "tuning_table.h"

// All of these were found by simulating changes of every size and rate, for the lowest stress.
// Rises are in the swing, as a share of the parked tone.

// A rise this soon is a jump: of the unbalance, or of a speed that is far past already. The spring
// stays where it was.
#define JUMP_STEPS (20 / CONTROL_PERIOD_MS)
#define JUMP_RISE_Q16 Q16_PERMILLE(900)

// A rise within the race is a speed that outruns the arm. The spring goes soft, to let it pass.
#define RACE_PERIODS_Q16 Q16_PERMILLE(2600)
#define OUTRUN_RISE_Q16 Q16_PERMILLE(1400)
#define DODGE_Q16 Q16_PERMILLE(500) // in frequency

#define DODGE_STEPS (1200 / CONTROL_PERIOD_MS)

escape_t escape_begin(const surge_t *surge, int32_t tuned_q15, int32_t speed_q16)
{
    return (escape_t){
        .phase = ESCAPE_RACING,
        .race_steps = 1000 / CONTROL_PERIOD_MS * RACE_PERIODS_Q16 / speed_q16,
        .position_q15 = tuned_q15,
        .onset = *surge,
    };
}

static void race(escape_t *escape, int32_t swing_q8)
{
    const int32_t rise_q16 = q16_div(swing_q8 - escape->onset.usual_q8, escape->onset.parked_q8);
    const bool early = escape->steps < JUMP_STEPS;
    if (rise_q16 > (early ? JUMP_RISE_Q16 : OUTRUN_RISE_Q16)) {
        escape->position_q15 = aim_stiffer(escape->position_q15, early ? 0 : -DODGE_Q16);
        escape->phase = ESCAPE_DODGING;
        escape->steps = 0;
    } else if (escape->steps >= escape->race_steps) {
        escape->phase = ESCAPE_NONE;
    }
}

int32_t escape_step(escape_t *escape, int32_t swing_q8)
{
    if (escape->phase == ESCAPE_RACING) {
        escape->steps++;
        race(escape, swing_q8);
    } else if (escape->phase == ESCAPE_DODGING && ++escape->steps >= DODGE_STEPS) {
        escape->phase = ESCAPE_NONE;
    }
    return escape->phase == ESCAPE_DODGING ? escape->position_q15 : TUNING_STIFF_END_Q15;
}
