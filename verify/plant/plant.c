#include "plant.h"

#include <math.h>

#define TAU 6.283185307179586
#define GRAVITY 9.80665
#define SENSOR_RATE_HZ 1000.0

enum {
    MACHINE,
    MACHINE_VELOCITY,
    TIP,
    TIP_VELOCITY,
    FILTERED,
    FILTERED_SLOPE,
    STATES
};

// What stays constant over one integration step.
typedef struct {
    plant_knot_t absorber;
    double damping, noise_g;
} step_t;

// Marsaglia's xorshift64*, in (0, 1].
static double uniform(plant_t *p)
{
    p->random ^= p->random >> 12;
    p->random ^= p->random << 25;
    p->random ^= p->random >> 27;
    return (double)(((p->random * 0x2545F4914F6CDD1Du) >> 11) + 1u) * 0x1p-53;
}

static double gaussian(plant_t *p)
{
    const double radius = sqrt(-2.0 * log(uniform(p)));
    return radius * cos(TAU * uniform(p));
}

static double mix(double from, double to, double share)
{
    return from + (to - from) * share;
}

static double clamp(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value;
}

static double speed_now(plant_t *p)
{
    while (p->waypoint + 1 < p->waypoints && p->profile[p->waypoint + 1].time_s <= p->time_s) {
        p->waypoint++;
    }
    const plant_waypoint_t *from = &p->profile[p->waypoint];
    if (p->waypoint + 1 == p->waypoints || p->time_s <= from->time_s) {
        return from->speed_hz;
    }
    const double share = (p->time_s - from->time_s) / (from[1].time_s - from->time_s);
    return mix(from->speed_hz, from[1].speed_hz, share);
}

static double travel_share(const plant_t *p)
{
    return (p->position - p->travel_min) / (p->travel_max - p->travel_min);
}

static plant_knot_t absorber_now(const plant_t *p)
{
    plant_knot_t knot = p->knots[0];
    if (p->knot_count > 1) {
        const double last = (double)(p->knot_count - 1);
        const double at = clamp(travel_share(p), 0.0, 1.0) * last;
        const double below = clamp(floor(at), 0.0, last - 1.0);
        const plant_knot_t *k = &p->knots[(size_t)below];
        knot.stiffness = mix(k[0].stiffness, k[1].stiffness, at - below);
        knot.moving_mass = mix(k[0].moving_mass, k[1].moving_mass, at - below);
        knot.carried_mass = mix(k[0].carried_mass, k[1].carried_mass, at - below);
        knot.stress_per_newton = mix(k[0].stress_per_newton, k[1].stress_per_newton, at - below);
    }
    knot.stiffness *= p->stiffness_scale + p->stiffness_drift_per_s * p->time_s;
    return knot;
}

// A motor at rest needs the breakaway duty; one that turns loses the running duty to friction.
// An open bridge does not brake: the motor coasts.
static void turn_motor(plant_t *p, double drive, double dt)
{
    const double velocity = p->motor_velocity;
    if (velocity == 0.0 && fabs(drive) < p->breakaway_duty) {
        return;
    }
    const double gain = p->full_speed / (1.0 - p->running_duty);
    const double direction = copysign(1.0, velocity == 0.0 ? drive : velocity);
    double push = -direction * (p->running_duty - p->dead_band_duty) * gain;
    if (fabs(drive) > p->dead_band_duty) {
        push += (drive - copysign(p->dead_band_duty, drive)) * gain - velocity;
    }
    const double next = velocity + push * dt / p->time_constant_s;
    p->motor_velocity = next * direction > 0.0 ? next : 0.0;
}

static void move_actuator(plant_t *p, double dt)
{
    const double drive = p->reversed ? -p->drive : p->drive;
    if (p->valves) {
        const double flow = fabs(drive) > 0.5 ? copysign(p->full_speed, drive) : 0.0;
        p->motor_velocity += (flow - p->motor_velocity) * dt / p->time_constant_s;
        p->motor_position -= p->leak_per_s * (p->position - p->stop_min) * dt;
    } else {
        turn_motor(p, drive, dt);
    }
    p->motor_position += p->motor_velocity * dt;

    const double play = p->backlash / 2.0;
    const double pushed = clamp(p->position, p->motor_position - play, p->motor_position + play);
    const double reached = p->jammed ? p->position : clamp(pushed, p->stop_min, p->stop_max);
    if (reached != pushed) {
        p->stop_hits += reached != p->position;
        p->motor_position -= pushed - reached;
        p->motor_velocity = 0.0;
    }
    p->position = reached;
}

static void slopes(const plant_t *p, const step_t *step, double after_s, const double *s,
                   double *slope)
{
    const double omega = TAU * p->speed_hz;
    const double phase = p->phase + omega * after_s;
    const double force =
        p->unbalance * omega * omega * sin(phase) * (1.0 + 2.0 * p->harmonic * cos(phase));
    const double spring = step->absorber.stiffness * (s[TIP] - s[MACHINE]) +
                          step->damping * (s[TIP_VELOCITY] - s[MACHINE_VELOCITY]);
    const double mounts = p->mount_stiffness * s[MACHINE] + p->mount_damping * s[MACHINE_VELOCITY];
    slope[MACHINE] = s[MACHINE_VELOCITY];
    slope[MACHINE_VELOCITY] = (force + spring - mounts) / step->absorber.carried_mass;
    slope[TIP] = s[TIP_VELOCITY];
    slope[TIP_VELOCITY] = -spring / step->absorber.moving_mass;

    // The sensor's documents give no filter order. A two-pole Butterworth has about their delay.
    double sensed_g = slope[MACHINE_VELOCITY] / GRAVITY + step->noise_g;
    if (p->interference_g != 0.0) {
        sensed_g += p->interference_g * sin(TAU * p->interference_hz * (p->time_s + after_s));
    }
    const double corner = TAU * p->bandwidth_hz;
    slope[FILTERED] = s[FILTERED_SLOPE];
    slope[FILTERED_SLOPE] =
        corner * (corner * (sensed_g - s[FILTERED]) - sqrt(2.0) * s[FILTERED_SLOPE]);
}

// One step of the classic Runge-Kutta method.
static void vibrate(plant_t *p, const step_t *step, double dt)
{
    static const double reach[] = {0.0, 0.5, 0.5, 1.0};
    static const double weight[] = {1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0};
    double *const state[STATES] = {&p->machine_m,    &p->machine_velocity, &p->tip_m,
                                   &p->tip_velocity, &p->filtered_g,       &p->filtered_slope};
    double slope[STATES] = {0}, change[STATES] = {0};
    for (int stage = 0; stage < 4; stage++) {
        double trial[STATES];
        for (int i = 0; i < STATES; i++) {
            trial[i] = *state[i] + slope[i] * reach[stage] * dt;
        }
        slopes(p, step, reach[stage] * dt, trial, slope);
        for (int i = 0; i < STATES; i++) {
            change[i] += slope[i] * weight[stage] * dt;
        }
    }
    for (int i = 0; i < STATES; i++) {
        *state[i] += change[i];
    }
    p->phase += TAU * p->speed_hz * dt;
    p->phase -= p->phase > TAU ? TAU : 0.0;
}

static void sample(plant_t *p, double earlier_g, double dt)
{
    const double ticks = SENSOR_RATE_HZ * (1.0 + p->clock_error) * dt;
    p->sample_phase += ticks;
    if (p->sample_phase >= 1.0) {
        p->sample_phase -= 1.0;
        const double value_g = mix(p->filtered_g, earlier_g, p->sample_phase / ticks);
        p->samples_g[p->samples_made++ % PLANT_SAMPLE_CAPACITY] =
            p->gain * (1.0 + value_g) + p->offset_g;
    }
}

static void record(plant_t *p, const plant_knot_t *absorber)
{
    const double stroke_m = p->tip_m - p->machine_m;
    const double stress_pa = fabs(stroke_m) * absorber->stiffness * absorber->stress_per_newton;
    p->peak_stress_pa = stress_pa > p->peak_stress_pa ? stress_pa : p->peak_stress_pa;
    if (p->steps % p->steps_per_row == 0 && p->row_count < p->row_capacity) {
        p->rows[p->row_count++] = (plant_row_t){
            p->time_s,   p->speed_hz, p->machine_m,      stroke_m,
            p->position, p->drive,    p->peak_stress_pa,
        };
        p->peak_stress_pa = 0.0;
    }
}

void plant_advance(plant_t *p, double until_s)
{
    const double rate_hz = (double)p->steps_per_row * PLANT_ROW_HZ;
    const double dt = 1.0 / rate_hz;
    while (p->time_s + dt / 2.0 <= until_s) {
        p->speed_hz = speed_now(p);
        move_actuator(p, dt);
        step_t step = {.absorber = absorber_now(p)};
        step.damping =
            2.0 * p->damping_ratio * sqrt(step.absorber.stiffness * step.absorber.moving_mass);
        step.noise_g = p->noise_g_per_root_hz * sqrt(rate_hz / 2.0) * gaussian(p);
        const double earlier_g = p->filtered_g;
        vibrate(p, &step, dt);
        p->time_s = (double)++p->steps / rate_hz;
        sample(p, earlier_g, dt);
        record(p, &step.absorber);
    }
}

uint32_t plant_read_position(plant_t *p, uint32_t conversions)
{
    const double counts = mix(p->counts_at_min, p->counts_at_max, travel_share(p));
    uint32_t sum = 0;
    while (conversions--) {
        sum += (uint32_t)clamp(round(counts + p->noise_counts * gaussian(p)), 0.0, 4095.0);
    }
    return sum;
}

size_t plant_take_samples(plant_t *p, double *out)
{
    if (p->samples_made - p->samples_taken > PLANT_SAMPLE_CAPACITY) {
        p->samples_taken = p->samples_made - PLANT_SAMPLE_CAPACITY;
    }
    size_t count = 0;
    while (p->samples_taken < p->samples_made) {
        out[count++] = p->samples_g[p->samples_taken++ % PLANT_SAMPLE_CAPACITY];
    }
    return count;
}
