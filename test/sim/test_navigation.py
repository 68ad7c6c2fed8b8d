import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from scipy.spatial.transform import Rotation
from support.bench import body, rng
from support.scenes import G

from alight.sim.navigation import Navigation

DT, STILL = 0.02, body()


@pytest.fixture(scope="module")
def errors():
    """Return each field of the estimate of a body at rest, by seed, sample and axis."""
    navigations = [Navigation(STILL, rng(seed)) for seed in range(200)]
    states = [[navigation.sample(n * DT, STILL) for n in range(50)] for navigation in navigations]
    names = "position", "velocity", "orientation", "specific_force"
    found = {name: np.array([[getattr(state, name) for state in run] for run in states]) for name in names}
    angles = Rotation.from_quat(found["orientation"].reshape(-1, 4)).as_euler("ZYX", degrees=True).reshape(200, 50, 3)
    return {**found, "heading": angles[..., 0], "tilt": angles[..., 1:]}


@pytest.mark.parametrize(("name", "std", "time_constant"), [("velocity", 0.05, 2.0), ("tilt", 0.5, 5.0)])
def test_the_wandering_errors_have_the_stated_std_and_time(errors, name, std, time_constant):
    assert errors[name].std() == pytest.approx(std, rel=0.1)
    # A Gauss-Markov process changes by σ √(2 dt / τ) in a short step.
    assert np.diff(errors[name], axis=1).std() == pytest.approx(std * np.sqrt(2 * DT / time_constant), rel=0.03)


def test_the_position_error_is_the_leaking_integral_of_the_velocity_error(errors):
    b, a, _ = signal.cont2discrete(([1.0], [1.0, 1.0 / 60.0]), DT, method="backward_diff")
    assert_allclose(errors["position"], signal.lfilter(b.ravel(), a, errors["velocity"], axis=1), atol=1e-4)


def test_the_heading_is_off_by_a_constant(errors):
    assert errors["heading"][:, 0].std() == pytest.approx(3.0, rel=0.15)
    assert errors["heading"].std(axis=1).max() < 1e-9


def test_the_accelerometer_has_noise_and_a_bias(errors):
    error = errors["specific_force"] - (0, 0, G)
    assert np.sqrt(error.var(axis=1, ddof=1).mean()) == pytest.approx(0.3, rel=0.03)
    assert np.sqrt(np.mean(error.mean(axis=1) ** 2) - 0.3**2 / 50) == pytest.approx(0.05, rel=0.15)


def test_the_accelerometer_feels_acceleration_in_the_bodys_frame():
    navigation = Navigation(STILL, rng())
    moving = [body(velocity=(2.0 * n * DT, 0, 0), yaw=np.pi / 2) for n in range(1, 200)]
    forces = [navigation.sample(0.0, each).specific_force for each in moving]
    assert_allclose(np.mean(forces, axis=0), [0, -2, G], atol=0.2)
