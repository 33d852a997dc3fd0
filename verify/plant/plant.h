// The physical rig in the time domain: machine, absorber, actuator and both sensors.
// SI units, except that positions are in the spring's own unit.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PLANT_SAMPLE_CAPACITY 4096
#define PLANT_ROW_HZ 1000

// The absorber at one position. Knots are evenly spaced over the travel.
typedef struct {
    double stiffness, moving_mass, carried_mass, stress_per_newton;
} plant_knot_t;

typedef struct {
    double time_s, speed_hz;
} plant_waypoint_t;

typedef struct {
    double time_s, speed_hz, machine_m, stroke_m, position, drive;
    double stress_pa; // the largest since the row before
} plant_row_t;

typedef struct {
    // Machine. Any number from here to `reversed` may be changed while it runs.
    double mount_stiffness, mount_damping, unbalance, harmonic;
    const plant_waypoint_t *profile;
    size_t waypoints;

    // Absorber.
    const plant_knot_t *knots;
    size_t knot_count;
    double travel_min, travel_max, damping_ratio;
    double stiffness_scale, stiffness_drift_per_s;

    // Accelerometer. The interference is a tone that reaches it from elsewhere.
    double bandwidth_hz, clock_error, gain, offset_g, noise_g_per_root_hz;
    double interference_hz, interference_g;

    // Position sensor.
    double counts_at_min, counts_at_max, noise_counts;

    // Actuator. Duties run from 0 to 1.
    bool valves;
    double full_speed, time_constant_s, dead_band_duty, running_duty, breakaway_duty;
    double backlash, stop_min, stop_max, leak_per_s;
    bool jammed, reversed;

    // State.
    double drive, time_s, speed_hz, phase;
    double machine_m, machine_velocity, tip_m, tip_velocity;
    double position, motor_position, motor_velocity;
    uint32_t stop_hits; // times that the arm ran into a hard stop
    double filtered_g, filtered_slope, sample_phase, peak_stress_pa;
    uint64_t steps, random;
    uint32_t steps_per_row;
    size_t waypoint;

    // Output.
    double samples_g[PLANT_SAMPLE_CAPACITY];
    uint64_t samples_made, samples_taken;
    plant_row_t *rows;
    size_t row_capacity, row_count;
} plant_t;

void plant_advance(plant_t *plant, double until_s);

// The sum of `conversions` readings of the 12-bit converter.
uint32_t plant_read_position(plant_t *plant, uint32_t conversions);

// Moves the samples made since the last call to `out`, which holds PLANT_SAMPLE_CAPACITY.
size_t plant_take_samples(plant_t *plant, double *out);
