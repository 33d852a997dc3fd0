#include "tuner.h"

#include "config.h"
#include "fixed.h"
#include "q16.h"
#include "tuning_table.h"

// How far stiff of the believed tuning a probe stands, in frequency. Each has to clear the error
// that is left: an unknown spring's, that of one known at another speed, and drift.
#define FAR_PROBE_Q16 Q16_PERMILLE(120)
#define NEAR_PROBE_Q16 Q16_PERMILLE(25)
#define DRIFT_PROBE_Q16 Q16_PERMILLE(12)

// A probe's error is a share of its distance from the tuning, so only a near one is the last.
#define LAST_PROBE_Q16 Q16_PERMILLE(50)
#define MAX_PROBES 6
#define MAX_RETRIMS 2

#define STEADY_SPEED_Q16 Q16_PERMILLE(5) // from one spectrum to the next
#define STEADY_AMPLITUDE_Q16 Q16_PERMILLE(20)
#define SAME_SPEED_Q16 Q16_PERMILLE(30)
#define FOLLOW_SPEED_Q16 Q16_PERMILLE(2)

// A held tuning is good while the tone is what this much mistuning would give, give or take.
#define GOOD_TUNING_Q16 (Q16_PERMILLE(7) / 2)
#define AMPLITUDE_TOLERANCE_Q16 Q16_PERMILLE(30)
#define NEGLIGIBLE_Q16 Q16_PERMILLE(70) // of the parked tone

// In spectra, of which there are eight to a window. Ringing can hide a well-tuned tone for a while.
#define MAX_DOUBTS 3
#define MAX_DOUBTS_HIDDEN 16

void tuner_init(tuner_t *tuner, const learned_t *learned)
{
    *tuner = (tuner_t){.learned = *learned, .scale_q16 = Q16_ONE};
    tuner_park(tuner);
}

void tuner_park(tuner_t *tuner)
{
    tuner->state = TUNER_LISTENING;
    tuner->target_q15 = TUNING_STIFF_END_Q15;
    tuner->aim = (aim_t){TUNING_STIFF_END_Q15, LIMIT_NONE};
    tuner->tone = (tone_t){0};
    tuner->speed_q16 = 0;
    tuner->unbalance_q8 = 0;
    tuner->failed_q16 = 0;
}

static void give_up(tuner_t *tuner)
{
    const int32_t failed_q16 = tuner->proven ? 0 : tuner->speed_q16;
    tuner_park(tuner);
    tuner->failed_q16 = failed_q16;
}

static bool trims(const tuner_t *tuner)
{
    return !tuner->table_only && response_has_notch(tuner->tone.speed_q16);
}

static int32_t amplitude_at(const tuner_t *tuner, int32_t position_q15, int32_t mistuning_q16)
{
    const int32_t scale_q16 = q16_mul(tuner->scale_q16, Q16_ONE + mistuning_q16);
    return response_predict(tuner->unbalance_q8, tuner->speed_q16, position_q15, scale_q16)
        .amplitude_q8;
}

static int32_t parked_amplitude(const tuner_t *tuner)
{
    return amplitude_at(tuner, TUNING_STIFF_END_Q15, 0);
}

static void take_aim(tuner_t *tuner, int32_t scale_q16)
{
    tuner->speed_q16 = tuner->tone.speed_q16;
    tuner->scale_q16 = tuner->table_only ? Q16_ONE : scale_q16;
    tuner->unbalance_q8 = response_unbalance_q8(&tuner->parked, tuner->scale_q16);
    tuner->aim =
        aim_for(tuner->speed_q16, tuner->scale_q16, tuner->table_only ? 0 : tuner->unbalance_q8);
    tuner->doubts = 0;
}

static void probe(tuner_t *tuner, int32_t margin_q16)
{
    tuner->state = TUNER_PROBING;
    tuner->target_q15 = aim_stiffer(tuner->aim.position_q15, margin_q16);
    tuner->probes++;
    surge_expect(&tuner->surge, parked_amplitude(tuner));
}

static void hold(tuner_t *tuner)
{
    if (tuner->state != TUNER_HOLDING) {
        surge_expect(&tuner->surge, parked_amplitude(tuner));
    }
    tuner->surge.parked_q8 = parked_amplitude(tuner);
    tuner->state = TUNER_HOLDING;
    tuner->target_q15 = tuner->aim.position_q15;
    tuner->probes = 0;
}

// Parked, the spring hardly matters, so the tone gives both the speed and the unbalance.
static bool listen(tuner_t *tuner, const tone_t *before)
{
    const tone_t *tone = &tuner->tone;
    const bool steady = tone->speed_q16 &&
                        q16_near(before->speed_q16, tone->speed_q16, STEADY_SPEED_Q16) &&
                        q16_near(before->amplitude_q8, tone->amplitude_q8, STEADY_AMPLITUDE_Q16);
    if (!steady) {
        return false;
    }
    int32_t scale_q16 = learned_scale_q16(&tuner->learned, tone->speed_q16);
    if (trims(tuner) && q16_near(tuner->failed_q16, tone->speed_q16, SAME_SPEED_Q16)) {
        // The speed was not to blame, so the spring is softer than it was taken to be.
        tuner->learned = (learned_t){0};
        scale_q16 = fixed_clamp(tuner->scale_q16 - FAR_PROBE_Q16, SCALE_MIN_Q16, SCALE_MAX_Q16);
    }
    tuner->parked = *tone;
    tuner->proven = false;
    tuner->probes = tuner->retrims = 0;
    tuner->excess_q16 = Q16_ONE;
    take_aim(tuner, scale_q16);
    if (!trims(tuner) || learned_near(&tuner->learned, tone->speed_q16, SAME_SPEED_Q16)) {
        hold(tuner);
    } else {
        const bool known = learned_near(&tuner->learned, tone->speed_q16, INT32_MAX);
        probe(tuner, known ? NEAR_PROBE_Q16 : FAR_PROBE_Q16);
    }
    return true;
}

// How much the tone has shrunk since parking tells how near the tuning is.
static void trim(tuner_t *tuner)
{
    const tone_t *tone = &tuner->tone;
    if (tone->amplitude_q8 > q16_mul(parked_amplitude(tuner), Q16_ONE + NEGLIGIBLE_Q16)) {
        give_up(tuner); // only the soft side is louder than parked
        return;
    }
    take_aim(tuner, response_fit_scale(&tuner->parked, tone));
    const int32_t distance_q16 =
        q16_div(tuning_at_position(tone->position_q15).frequency_q16,
                tuning_at_position(tuner->aim.position_q15).frequency_q16) -
        Q16_ONE;
    if (distance_q16 > LAST_PROBE_Q16 && tuner->probes < MAX_PROBES) {
        probe(tuner, fixed_clamp(distance_q16 / 4, NEAR_PROBE_Q16, FAR_PROBE_Q16));
    } else {
        learned_store(&tuner->learned, tuner->speed_q16, tuner->scale_q16);
        hold(tuner);
    }
}

static int32_t loudest_good(const tuner_t *tuner, int32_t mistuning_q16)
{
    const int32_t predicted_q8 = amplitude_at(tuner, tuner->aim.position_q15, mistuning_q16);
    const int32_t loudest_q8 =
        q16_mul(q16_mul(predicted_q8, tuner->excess_q16), Q16_ONE + AMPLITUDE_TOLERANCE_Q16);
    return fixed_clamp(loudest_q8, q16_mul(parked_amplitude(tuner), NEGLIGIBLE_Q16), INT32_MAX);
}

// Short of the tuning, a tone that is too quiet means a spring that bears too much.
static bool too_quiet(const tuner_t *tuner)
{
    const int32_t predicted_q8 = amplitude_at(tuner, tuner->tone.position_q15, -GOOD_TUNING_Q16);
    return tuner->aim.limit == LIMIT_STRESS &&
           tuner->tone.amplitude_q8 < q16_mul(predicted_q8, Q16_ONE - AMPLITUDE_TOLERANCE_Q16);
}

// The tone is not what it should be, at a steady speed. The spring has drifted, or the unbalance.
static bool mend(tuner_t *tuner)
{
    const bool unbalance_may_have_changed = tuner->proven;
    const bool free = tuner->aim.limit == LIMIT_NONE;
    if (tuner->retrims < MAX_RETRIMS && (free || !unbalance_may_have_changed)) {
        tuner->retrims++;
        take_aim(tuner, tuner->scale_q16);
        probe(tuner, tuner->proven ? DRIFT_PROBE_Q16 : NEAR_PROBE_Q16);
        return true;
    }
    if (unbalance_may_have_changed || tuner->tone.amplitude_q8 > parked_amplitude(tuner) ||
        too_quiet(tuner)) {
        give_up(tuner);
        return true;
    }
    // Fresh readings find nothing better: the notch is shallower than the design says.
    const int32_t predicted_q8 = amplitude_at(tuner, tuner->aim.position_q15, 0);
    tuner->excess_q16 = q16_div(tuner->tone.amplitude_q8, predicted_q8);
    return false;
}

static bool keep(tuner_t *tuner)
{
    const tone_t *tone = &tuner->tone;
    const int32_t moved_q16 = fixed_abs(q16_div(tone->speed_q16, tuner->speed_q16) - Q16_ONE);
    const bool good =
        !trims(tuner) ||
        (tone->amplitude_q8 <= loudest_good(tuner, GOOD_TUNING_Q16) && !too_quiet(tuner));
    if (moved_q16 <= FOLLOW_SPEED_Q16 && good) {
        tuner->proven = true;
        tuner->retrims = tuner->doubts = 0;
        return false;
    }
    if (moved_q16 <= FOLLOW_SPEED_Q16) {
        return ++tuner->doubts >= MAX_DOUBTS && mend(tuner);
    }
    if (trims(tuner) && tone->amplitude_q8 > loudest_good(tuner, moved_q16 + DRIFT_PROBE_Q16)) {
        return mend(tuner); // more than the change of speed explains
    }
    tuner->retrims = 0;
    take_aim(tuner, learned_scale_q16(&tuner->learned, tone->speed_q16));
    hold(tuner);
    return true;
}

static bool miss(tuner_t *tuner)
{
    const bool may_be_hidden = tuner->state == TUNER_HOLDING && tuner->aim.limit == LIMIT_NONE;
    if (++tuner->doubts < (may_be_hidden ? MAX_DOUBTS_HIDDEN : MAX_DOUBTS)) {
        return false;
    }
    give_up(tuner);
    return true;
}

bool tuner_observe(tuner_t *tuner, const view_t *view)
{
    if (tuner->state == TUNER_LISTENING) {
        const tone_t before = tuner->tone;
        tuner->tone = tone_find(view, tuner->scale_q16);
        return listen(tuner, &before);
    }
    const tone_t tone = tone_follow(view, tuner->speed_q16);
    if (!tone.speed_q16) {
        return miss(tuner);
    }
    tuner->tone = tone;
    if (tuner->state == TUNER_HOLDING) {
        return keep(tuner);
    }
    trim(tuner);
    return true;
}

bool tuner_watch(tuner_t *tuner, int32_t swing_q8, bool settled)
{
    // Without probes, there is no telling how loud the first moments at a position should be.
    const bool armed = tuner->state != TUNER_LISTENING && (settled || !tuner->table_only);
    if (!surge_detect(&tuner->surge, swing_q8, armed)) {
        return false;
    }
    give_up(tuner);
    return true;
}
