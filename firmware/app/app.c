#include "app.h"

#include "console.h"
#include "fault.h"
#include "status.h"

#define STEP_US (CONTROL_PERIOD_MS * 1000)
#define SHOW_PERIOD_MS 100
// Each stage takes 128 samples. Together they pass under 0.1 % of a vibration at 15 Hz.
#define GRAVITY_SHIFT 7

void app_init(app_t *app)
{
    *app = (app_t){0};
    settings_load(&app->settings);
    absorber_init(&app->absorber, &app->settings.stored.calibration, &app->settings.stored.learned);
    mpu6050_init(&app->sensor, (mpu6050_config_t){SENSOR_AXIS, SENSOR_RANGE_G, SENSOR_DLPF});
    console_greet();
    app->step_began_us = board_time_us();
}

static void keep_time(app_t *app)
{
    uint32_t elapsed_us = board_time_us() - app->step_began_us;
    app->step_began_us += elapsed_us;
    app->steps++;
    if (elapsed_us >= 2 * STEP_US) {
        app->missed_steps += elapsed_us / STEP_US - 1;
    }
    app->uptime_us += elapsed_us;
    app->uptime_s += app->uptime_us / 1000000;
    app->uptime_us %= 1000000;
}

static void control(app_t *app)
{
    app->drive_q15 = absorber_step(&app->absorber, board_position_q4());
    board_drive(app->drive_q15);
}

static void track_gravity(app_t *app, const mpu6050_batch_t *batch)
{
    for (size_t i = 0; i < batch->count; i++) {
        int32_t value_q8 = batch->samples[i] * 256; // below 2^23, as is every stage
        for (size_t stage = 0; stage < GRAVITY_STAGES; stage++) {
            app->gravity_q8[stage] += (value_q8 - app->gravity_q8[stage]) >> GRAVITY_SHIFT;
            value_q8 = app->gravity_q8[stage];
        }
    }
}

static void sense(app_t *app)
{
    mpu6050_batch_t batch;
    switch (mpu6050_poll(&app->sensor, &batch)) {
    case MPU6050_NOTHING:
        break;
    case MPU6050_GAP:
        absorber_gap(&app->absorber);
        app->sample_index++;
        break;
    case MPU6050_SAMPLES:
        absorber_sense(&app->absorber, batch.samples, batch.count, batch.ready_us);
        track_gravity(app, &batch);
        if (app->stream == STREAM_RAW) {
            status_stream_raw(app->sample_index, &batch);
        }
        app->sample_index += (uint32_t)batch.count;
        break;
    }
}

static button_event_t read_button(app_t *app, button_id_t id)
{
    return button_update(&app->buttons[id], board_button_down(id), CONTROL_PERIOD_MS);
}

static void serve_buttons(app_t *app)
{
    if (read_button(app, BUTTON_CAPTURE) == BUTTON_PRESSED) {
        absorber_capture(&app->absorber);
    }
    if (read_button(app, BUTTON_TUNE) == BUTTON_PRESSED) {
        absorber_tune(&app->absorber);
    }
    button_event_t reset = read_button(app, BUTTON_RESET);
    if (reset == BUTTON_PRESSED) {
        absorber_park(&app->absorber);
    } else if (reset == BUTTON_HELD) {
        absorber_set_mode(&app->absorber, MODE_AUTO);
    }
}

static void show(app_t *app)
{
    board_led(blinker_update(&app->blinker, fault_led_pattern(app), SHOW_PERIOD_MS));
    if (app->stream == STREAM_TELEMETRY) {
        status_stream_telemetry(app);
    }
}

void app_step(app_t *app)
{
    keep_time(app);
    control(app); // first, so that the drive is updated at an even pace
    sense(app);
    serve_buttons(app);
    console_serve(app);
    if (app->steps % (SHOW_PERIOD_MS / CONTROL_PERIOD_MS) == 0) {
        show(app);
    }
    if (app->drive_q15 == 0 && servo_at_rest(&app->absorber.servo)) {
        settings_tend(&app->settings, &app->absorber, app->uptime_s);
    }
}
