#include "fault.h"

#define SENSOR_SILENCE_STEPS (500 / CONTROL_PERIOD_MS) // longer than the sensor's set-up
#define RESTART_SHOWN_S 30
#define FLASHES_LIMITED 1

typedef struct {
    const char *name;
    int flashes;
} fault_t;

static fault_t find(const app_t *app)
{
    static const int SERVO_FLASHES[] = {
        [SERVO_SENSOR] = 3, [SERVO_JAMMED] = 4, [SERVO_REVERSED] = 5};
    servo_fault_t servo = app->absorber.servo.fault;
    bool just_started = app->uptime_s < RESTART_SHOWN_S;

    if (servo != SERVO_OK) {
        return (fault_t){servo_fault_name(servo), SERVO_FLASHES[servo]};
    }
    if (app->absorber.silent_steps >= SENSOR_SILENCE_STEPS) {
        return (fault_t){"sensor", 2};
    }
    if (!board_has_crystal()) {
        return (fault_t){"crystal", 6};
    }
    if (just_started && board_reset_cause() == BOARD_RESET_WATCHDOG) {
        return (fault_t){"watchdog", 7};
    }
    if (just_started && board_reset_cause() == BOARD_RESET_CRASH) {
        return (fault_t){"crash", 8};
    }
    if (app->settings.failed) {
        return (fault_t){"flash", 9};
    }
    return (fault_t){"none", 0};
}

const char *fault_name(const app_t *app)
{
    return find(app).name;
}

int fault_led_pattern(const app_t *app)
{
    int flashes = find(app).flashes;
    if (flashes > 0) {
        return flashes;
    }
    absorber_status_t now = absorber_status(&app->absorber);
    if (now.limit != LIMIT_NONE) {
        return FLASHES_LIMITED;
    }
    return now.holding ? BLINKER_STEADY : BLINKER_EVEN;
}
