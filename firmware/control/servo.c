// A motor that needs half its drive to start, and far less to keep turning, cannot creep up on a
// target: a plain PI loop winds up, breaks away, overshoots and hunts. So the loop runs only until
// the arm can coast in. Short pulses, each from standstill, do the rest.
#include "servo.h"

#include "config.h"
#include "fixed.h"
#include "tuning_table.h"

#define STEPS(ms) ((ms) / CONTROL_PERIOD_MS)
#define COUNTS(n) ((n) * 16)
#define TRAVEL_Q15 32768

#define RAIL_Q4 COUNTS(64)
#define FULL_SCALE_Q4 COUNTS(4095)
#define JUMP_Q4 (4 * SERVO_STEP_Q4 + COUNTS(40)) // far more than the arm can move in a step
#define PROGRESS_Q4 COUNTS(2)                    // four times the noise of a reading
#define WRONG_WAY_Q4 COUNTS(8)
#define CREEP_Q4 (2 * SERVO_DEAD_BAND_Q4 + PROGRESS_Q4)

#define STILL_STEPS STEPS(20)
#define STALL_STEPS STEPS(60) // longer than it takes to start, and to take up the backlash
#define JAM_STEPS STEPS(350)
#define SENSOR_RETRY_STEPS STEPS(100)
#define DRIVE_RETRY_STEPS STEPS(3000)
#define PULSES_TO_LENGTHEN 12
#define MAX_REVERSALS 3

static int32_t span_q4(const servo_t *servo)
{
    return COUNTS(servo->calibration.counts_at_max - servo->calibration.counts_at_min);
}

static int32_t sign(int32_t value)
{
    return value < 0 ? -1 : 1;
}

static void coast(servo_t *servo)
{
    servo->phase = SERVO_COASTING;
    servo->phase_steps = STILL_STEPS;
    servo->still_q4 = servo->reading_q4;
}

static void mark_progress(servo_t *servo)
{
    servo->mark_q4 = servo->reading_q4;
    servo->stalled_steps = servo->strained_steps = 0;
}

static void start(servo_t *servo)
{
    servo->direction = 0;
    servo->reversals = 0;
    coast(servo);
}

static void fail(servo_t *servo, servo_fault_t fault, uint32_t wait_steps)
{
    servo->fault = fault;
    servo->wait_steps = wait_steps;
    start(servo);
}

void servo_init(servo_t *servo, const calibration_t *calibration)
{
    *servo = (servo_t){.calibration = *calibration, .raw_q4 = -1};
}

void servo_move(servo_t *servo, int32_t position_q15)
{
    servo->target_q15 = fixed_clamp(position_q15, 0, TRAVEL_Q15);
    servo->reversals = 0;
    const bool known_still = servo->enabled && servo->phase == SERVO_RESTING;
    servo->enabled = true;
    if (servo->phase != SERVO_RUNNING) {
        start(servo);
    }
    if (known_still) {
        servo->phase_steps = 0; // a surge leaves no time to check again
    }
}

void servo_release(servo_t *servo)
{
    servo->enabled = false;
    servo->phase = SERVO_RESTING;
    if (servo->fault != SERVO_SENSOR) {
        servo->fault = SERVO_OK; // only driving could clear it, and driving will find it again
        servo->wait_steps = 0;
    }
}

static void read(servo_t *servo, int32_t raw_q4)
{
    const bool first = servo->raw_q4 < 0;
    const bool at_rail = raw_q4 < RAIL_Q4 || raw_q4 > FULL_SCALE_Q4 - RAIL_Q4;
    const bool jumped = !first && fixed_abs(raw_q4 - servo->raw_q4) > JUMP_Q4;
    servo->raw_q4 = raw_q4;
    if (at_rail || jumped) {
        fail(servo, SERVO_SENSOR, SENSOR_RETRY_STEPS);
    } else if (first || servo->fault == SERVO_SENSOR) {
        servo->reading_q4 = raw_q4;
        servo->average_q8 = raw_q4 * 16;
    } else {
        servo->reading_q4 = (servo->reading_q4 + raw_q4) / 2;
        servo->average_q8 += raw_q4 - servo->average_q8 / 16;
    }
}

static int32_t error_q4(const servo_t *servo)
{
    if (servo->fault == SERVO_REVERSED) {
        // Try the leads so that, if they are still wrong, the arm edges towards the stiff end of
        // its travel, and then stays a tenth short of it.
        const int32_t haven_q15 = TUNING_STIFF_END_Q15 * 4 / 5 + TRAVEL_Q15 / 10;
        const int32_t away = sign(servo_position_q15(servo) - haven_q15) * sign(span_q4(servo));
        const int32_t nudge_q4 = fixed_max(SERVO_PULSE_ZONE_Q4, 2 * SERVO_DEAD_BAND_Q4);
        return (servo->direction ? servo->direction : away) * nudge_q4;
    }
    // At most 2^16 * 2^15.
    const int32_t target_q4 =
        COUNTS(servo->calibration.counts_at_min) + span_q4(servo) * servo->target_q15 / TRAVEL_Q15;
    const int32_t error = target_q4 - servo->reading_q4;
    // A frozen reading looks like a jam. Tries in turn either way take a free arm no further.
    return servo->fault == SERVO_JAMMED ? -servo->jammed_direction * fixed_abs(error) : error;
}

static void watch_progress(servo_t *servo)
{
    const int32_t gained_q4 = (servo->reading_q4 - servo->mark_q4) * servo->direction;
    servo->stalled_steps++;
    if (gained_q4 >= PROGRESS_Q4) {
        servo->fault = SERVO_OK;
        mark_progress(servo);
    } else if (gained_q4 <= -WRONG_WAY_Q4) {
        fail(servo, SERVO_REVERSED, DRIVE_RETRY_STEPS);
    } else if (servo->direction && servo->strained_steps >= JAM_STEPS) {
        servo->jammed_direction = servo->direction;
        fail(servo, SERVO_JAMMED, DRIVE_RETRY_STEPS);
    }
}

// The arm stands still: rest, or set off again.
static void decide(servo_t *servo, int32_t error)
{
    const int32_t distance = fixed_abs(error);
    const bool turning = sign(error) != servo->direction;
    const bool overshot = turning && servo->direction;
    servo->reversals += overshot;
    if (distance <= SERVO_DEAD_BAND_Q4 * (overshot ? 2 : 1) || servo->reversals > MAX_REVERSALS) {
        servo->phase = SERVO_RESTING;
        servo->fault = SERVO_OK;
        servo->rest_q4 = servo->reading_q4;
        servo->average_q8 = servo->reading_q4 * 16;
        return;
    }
    if (turning) {
        servo->direction = sign(error);
        pi_reset(&servo->pi);
        mark_progress(servo);
    }
    // Each overshoot shows that the arm coasts further than was thought.
    const int32_t zone_q4 = SERVO_PULSE_ZONE_Q4 << servo->reversals;
    servo->phase = distance > zone_q4 ? SERVO_RUNNING : SERVO_PULSING;
    servo->phase_steps =
        1 + (uint32_t)(3 * distance / zone_q4) + servo->strained_steps / PULSES_TO_LENGTHEN;
}

static void advance(servo_t *servo, int32_t error)
{
    switch (servo->phase) {
    case SERVO_RESTING:
        if (fixed_abs(servo->average_q8 / 16 - servo->rest_q4) > CREEP_Q4) {
            start(servo);
        }
        break;
    case SERVO_RUNNING:
        if (error * servo->direction <= SERVO_PULSE_ZONE_Q4 << servo->reversals) {
            coast(servo);
        }
        break;
    case SERVO_PULSING:
        if (--servo->phase_steps == 0) {
            coast(servo);
        }
        break;
    case SERVO_COASTING:
        if (fixed_abs(servo->reading_q4 - servo->still_q4) >= PROGRESS_Q4) {
            coast(servo);
        } else if (servo->phase_steps-- == 0) {
            decide(servo, error);
        }
        break;
    }
}

static int16_t drive(servo_t *servo, int32_t error)
{
    // The integral only finds the extra duty for a stuck arm: a moving one has no lasting error.
    const int32_t breakaway_q15 = servo->calibration.breakaway_q15;
    const bool stuck = servo->stalled_steps >= STALL_STEPS;
    const int32_t push_q15 = pi_update(&servo->pi, error, INT16_MAX - breakaway_q15, stuck);
    if (servo->phase != SERVO_RUNNING && servo->phase != SERVO_PULSING) {
        return 0;
    }
    servo->strained_steps++;
    const int32_t polarity = sign(span_q4(servo)) * (servo->calibration.reversed ? -1 : 1);
    return fixed_sat16((servo->direction * breakaway_q15 + push_q15) * polarity);
}

int16_t servo_step(servo_t *servo, uint32_t counts_q4)
{
    read(servo, (int32_t)counts_q4);
    if (servo->enabled && servo->phase != SERVO_RESTING) {
        watch_progress(servo);
    }
    if (servo->wait_steps) {
        if (--servo->wait_steps == 0 && servo->fault == SERVO_SENSOR) {
            servo->fault = SERVO_OK;
        }
        return 0;
    }
    if (!servo->enabled) {
        return 0;
    }
    const int32_t error = error_q4(servo);
    advance(servo, error);
    return drive(servo, error);
}

int32_t servo_position_q15(const servo_t *servo)
{
    const int32_t reading_q4 = servo_at_rest(servo) ? servo->average_q8 / 16 : servo->reading_q4;
    const int32_t offset_q4 = reading_q4 - COUNTS(servo->calibration.counts_at_min);
    return offset_q4 * TRAVEL_Q15 / span_q4(servo); // at most 2^16 * 2^15
}

bool servo_at_rest(const servo_t *servo)
{
    return !servo->enabled || servo->phase == SERVO_RESTING;
}

const char *servo_fault_name(servo_fault_t fault)
{
    static const char *const names[] = {"none", "potentiometer", "jammed", "reversed"};
    return names[fault];
}
