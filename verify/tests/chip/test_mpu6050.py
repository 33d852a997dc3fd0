"""The sensor driver against a fake whose axes count up, so a lost or slipped sample shows."""

from itertools import pairwise

import pytest

FIRST_OF_AXIS = (0, 10000, -20000)


class Driver:
    def __init__(self, rig, axis=2, range_g=16, dlpf=2):
        self.lib, self.fake, self.part = rig.lib, rig.fake, rig.fake.sensor
        self.state = rig.ffi.new("mpu6050_t *")
        self.batch = rig.ffi.new("mpu6050_batch_t *")
        self.lib.mpu6050_init(self.state, (axis, range_g, dlpf))
        self.first = FIRST_OF_AXIS[axis]
        self.runs = [[]]  # split at each gap

    def run(self, seconds):
        """How many samples came. Those between gaps must be consecutive, and of the right axis."""
        count = 0
        for _ in range(round(seconds * 200)):
            self.fake.now_us = (self.fake.now_us + 5000) % 2**32
            event = self.lib.mpu6050_poll(self.state, self.batch)
            if event == self.lib.MPU6050_GAP:
                self.runs.append([])
            elif event == self.lib.MPU6050_SAMPLES:
                self.runs[-1] += [self.batch.samples[i] for i in range(self.batch.count)]
                count += self.batch.count
                assert self.runs[-1][-1] - self.first == (self.part.made - 1) % 10000
        assert all((b - a) % 10000 == 1 for run in self.runs for a, b in pairwise(run))
        return count

    @property
    def gaps(self):
        return len(self.runs) - 1

    def is_set_up(self):
        return [self.part.registers[r] for r in (0x19, 0x1A, 0x1D, 0x6B)] == [0, 2, 2, 1]


@pytest.fixture
def running(rig):
    driver = Driver(rig)
    assert driver.run(0.5) > 0
    return driver


@pytest.mark.parametrize("chip", [0x68, 0x70, 0x71, 0x72, 0x73, 0x74, 0x98])
@pytest.mark.parametrize("address", [0x68, 0x69])
def test_every_clone_runs_filtered_at_either_address(rig, chip, address):
    rig.fake.sensor.id, rig.fake.sensor.address = chip, address
    rig.lib.fake_sensor_reset()
    driver = Driver(rig)
    assert driver.run(1) > 650  # set-up takes about 0.3 s
    assert driver.is_set_up()
    assert (driver.state.id, driver.gaps, driver.state.bus_errors) == (chip, 0, 0)


@pytest.mark.parametrize(
    ("axis", "range_g", "bits"), [(0, 2, 0), (1, 4, 8), (2, 8, 16), (2, 16, 24)]
)
def test_axis_and_range_follow_the_design(rig, axis, range_g, bits):
    assert Driver(rig, axis, range_g).run(0.5) > 0
    assert rig.fake.sensor.registers[0x1C] == bits


@pytest.mark.parametrize("rate_hz", [850, 1100])
def test_the_worst_sensor_clocks_and_the_wrap_of_time_lose_nothing(rig, rate_hz):
    rig.fake.sensor.rate_hz = rate_hz
    rig.fake.now_us = rig.fake.sensor.due_us = 2**32 - 1_000_000
    driver = Driver(rig)
    driver.run(0.5)
    assert driver.run(3) == pytest.approx(3 * rate_hz, abs=17)  # a batch
    assert driver.gaps == 0


def test_an_unknown_chip_is_shown_and_left_alone(rig):
    rig.fake.sensor.id = 0x12
    driver = Driver(rig)
    assert driver.run(1) == 0
    assert (driver.state.answers, driver.state.id, driver.part.resets) == (True, 0x12, 0)


def test_an_unplugged_sensor_is_one_gap_and_is_found_again(running):
    running.part.present = False
    assert running.run(2) == 0
    assert (running.state.answers, running.gaps) == (False, 1)
    running.part.present = True
    assert running.run(0.5) > 0


def test_a_few_refusals_are_counted_and_lose_nothing(running):
    for offset in (1, 2):  # the count, then the samples
        running.part.refuse_at, running.part.refusals = running.part.transfers + offset, 3
        running.run(0.3)
    assert (running.gaps, running.state.bus_errors) == (0, 6)


@pytest.mark.parametrize(("error", "counted"), [(1, 0), (4, 0), (64, 0), (6 * 40, 1)])
def test_a_corrupt_count_is_not_believed(running, error, counted):
    running.part.count_error = error
    assert running.run(0.1) > 80
    assert (running.gaps, running.state.bus_errors) == (0, counted)


def test_a_count_taken_while_a_sample_is_written_is_no_error(running):
    """With the two clocks in step, every poll can come at that moment."""
    running.part.mid_sample = True
    assert running.run(1) > 980
    assert (running.gaps, running.state.bus_errors) == (0, 0)


@pytest.mark.parametrize(("chip", "runs"), [(0x68, True), (0x72, True), (0x70, False)])
def test_only_a_chip_that_filters_by_register_0x1d_must_have_it(rig, chip, runs):
    rig.fake.sensor.id, rig.fake.sensor.lacks_0x1d = chip, True
    assert (Driver(rig).run(1) > 0) == runs


def test_a_flash_erase_loses_nothing(running):
    running.fake.now_us += 45_000
    assert running.run(0.1) > 130
    assert running.gaps == 0


@pytest.mark.parametrize("chip", [0x68, 0x70])
@pytest.mark.parametrize("trouble", ["overflow", "broken read", "brown-out"])
def test_lost_samples_are_one_gap_and_sampling_is_back_in_half_a_second(rig, chip, trouble):
    rig.fake.sensor.id = chip
    driver = Driver(rig)
    driver.run(0.5)
    if trouble == "overflow":
        rig.fake.now_us += 200_000
    elif trouble == "broken read":
        driver.part.break_read = True
    else:
        rig.lib.fake_sensor_reset()
    driver.run(0.5)
    assert driver.gaps == 1 and driver.runs[1] and driver.is_set_up()


@pytest.mark.parametrize("chip", [0x68, 0x70])
@pytest.mark.parametrize("trouble", ["brown_out_at", "refuse_at"])
def test_trouble_at_any_point_of_the_set_up_never_leaves_it_unfiltered(rig, chip, trouble):
    for transfer in range(1, 19):  # the probe, the 16 stages and the first count
        rig.lib.fake_init()
        rig.fake.sensor.id, rig.fake.sensor.refusals = chip, 2 * (trouble == "refuse_at")
        setattr(rig.fake.sensor, trouble, transfer)
        driver = Driver(rig)
        driver.run(0.9)
        assert driver.run(0.1) > 0 and driver.is_set_up()
