#include "status.h"

#include "fault.h"
#include "print.h"
#include "units.h"

#define PROTOCOL 1
// The longest that these can be.
#define TELEMETRY_BYTES 220
#define RAW_FRAME_BYTES 25
#define RAW_SAMPLE_BYTES 7

const char *status_mode_name(size_t mode)
{
    static const char *const NAMES[] = {
        [MODE_AUTO] = "auto",
        [MODE_TABLE] = "table",
        [MODE_MANUAL] = "manual",
        [MODE_OFF] = "off",
    };
    return mode < sizeof NAMES / sizeof NAMES[0] ? NAMES[mode] : NULL;
}

static void print_time(const app_t *app)
{
    print_count("time_s", app->uptime_s);
    print_text(".");
    print_padded(app->uptime_us / 1000, 10, 3);
}

static void print_tuning(const app_t *app, const absorber_status_t *now)
{
    print_word("mode", status_mode_name(app->absorber.mode));
    print_word("state", now->state);
    print_word("limit", limit_name(now->limit));
    print_word("fault", fault_name(app));
    print_number("speed_hz", units_milli_hz(now->speed_q16), 3);
    print_number("amplitude_g", units_milli_g(now->amplitude_q8), 3);
    print_number("position", units_position_milli(now->position_q15), 3);
    print_number("target", units_position_milli(now->target_q15), 3);
    print_number("drive_percent", units_percent(app->drive_q15), 0);
}

static void print_sensor(const app_t *app, const absorber_status_t *now)
{
    print_word("sensor", app->sensor.answers ? "0x" : "none");
    if (app->sensor.answers) {
        print_padded(app->sensor.id, 16, 2);
    }
    print_number("gravity_g", units_milli_g(app->gravity_q8[GRAVITY_STAGES - 1]), 3);
    print_number("rate_hz", units_milli_hz(now->sensor_rate_q16), 3);
}

static void print_health(const app_t *app, const absorber_status_t *now)
{
    static const char *const RESETS[] = {
        [BOARD_RESET_POWER] = "power",       [BOARD_RESET_PIN] = "pin",
        [BOARD_RESET_SOFTWARE] = "software", [BOARD_RESET_WATCHDOG] = "watchdog",
        [BOARD_RESET_CRASH] = "crash",
    };
    print_word("clock", board_has_crystal() ? "crystal" : "internal");
    print_word("reset", RESETS[board_reset_cause()]);
    print_time(app);
    print_count("gaps", now->gaps);
    print_count("spikes", now->spikes);
    print_count("bus_errors", app->sensor.bus_errors);
    print_count("missed_steps", app->missed_steps);
}

void status_print(const app_t *app)
{
    absorber_status_t now = absorber_status(&app->absorber);
    print_tuning(app, &now);
    print_count("counts", (uint32_t)(app->absorber.servo.raw_q4 + 8) / 16);
    print_number("unbalance_g_mm", now.unbalance_g_mm, 0);
    print_number("stress_mpa", now.stress_kpa / 100, 1);
    print_number("allowed_mpa", now.allowed_kpa / 100, 1);
    print_sensor(app, &now);
    print_health(app, &now);
}

void status_print_version(void)
{
    print_count("protocol", PROTOCOL);
    print_hash("design", DESIGN_HASH);
    print_hash("beam", BEAM_HASH);
    print_word("spring", SPRING_KIND);
    print_word("unit", POSITION_UNIT);
    print_number("travel_min", TRAVEL_MIN_MILLI, 3);
    print_number("travel_max", TRAVEL_MAX_MILLI, 3);
    print_count("lsb_per_g", SENSOR_LSB_PER_G);
}

void status_print_calibration(const app_t *app)
{
    const calibration_t *calibration = &app->absorber.servo.calibration;
    const char *kept = app->settings.stored.calibrated ? "saved" : "design";
    print_count("counts_at_min", calibration->counts_at_min);
    print_count("counts_at_max", calibration->counts_at_max);
    print_number("breakaway_percent", units_percent(calibration->breakaway_q15), 0);
    print_count("reversed", calibration->reversed);
    print_word("source", app->settings.edited ? "unsaved" : kept);
}

void status_stream_telemetry(const app_t *app)
{
    if (board_console_room() >= TELEMETRY_BYTES) {
        absorber_status_t now = absorber_status(&app->absorber);
        print_text("t");
        print_time(app);
        print_tuning(app, &now);
        print_end();
    }
}

void status_stream_raw(uint32_t index, const mpu6050_batch_t *batch)
{
    if (board_console_room() >= RAW_FRAME_BYTES + RAW_SAMPLE_BYTES * batch->count) {
        print_text("r ");
        print_unsigned(index);
        print_text(" ");
        print_unsigned(batch->ready_us);
        for (size_t i = 0; i < batch->count; i++) {
            print_text(" ");
            print_decimal(batch->samples[i], 0);
        }
        print_end();
    }
}
