"""A shear building under a given ground motion. It shares no code with the identification."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, signal

from shakeloss.health.motion import Motion


@dataclass(frozen=True, eq=False)
class ShearBuilding:
    masses_kg: np.ndarray
    stiffness_n_m: np.ndarray
    damping: float = 0.03

    def modes(self):
        """Frequencies in Hz, and shapes [floor, mode] of unit modal mass."""
        k = self.stiffness_n_m
        matrix = np.diag(k + np.append(k[1:], 0)) - np.diag(k[1:], 1) - np.diag(k[1:], -1)
        values, shapes = linalg.eigh(matrix, np.diag(self.masses_kg))
        return np.sqrt(values) / (2 * np.pi), shapes

    def damaged(self, losses):
        """`losses` maps a storey, from 1, to the share of its stiffness that it loses."""
        left = [1 - losses.get(n + 1, 0) for n in range(len(self.masses_kg))]
        return replace(self, stiffness_n_m=self.stiffness_n_m * left)

    def respond(self, ground_gal, step_s, start=None):
        """Absolute acceleration, relative displacement and velocity, each [floor, sample].

        Exact for a ground motion that is straight between samples.
        """
        hz, shapes = self.modes()
        omega, to_modal = 2 * np.pi * hz, shapes.T * self.masses_kg
        roots = omega * (-self.damping + 1j * np.sqrt(1 - self.damping**2))
        moved, moving = np.zeros((2, len(hz))) if start is None else start @ to_modal.T
        # In z = velocity - conj(root) * displacement, a mode obeys z' = root * z + force.
        z = np.empty((len(hz), len(ground_gal)), complex)
        for n, root in enumerate(roots):
            force, decay = -to_modal[n].sum() * ground_gal, np.exp(root * step_s)
            new = (decay - 1) / (root**2 * step_s) - 1 / root
            first = moving[n] - root.conjugate() * moved[n] - new * force[0]
            z[n] = signal.lfilter([new, (decay - 1) / root - new], [1, -decay], force, zi=[first])[
                0
            ]
        q = z.imag / roots.imag[:, None]
        rate = z.real + roots.real[:, None] * q
        acceleration = -(omega[:, None] ** 2) * q - 2 * self.damping * omega[:, None] * rate
        return shapes @ acceleration, shapes @ q, shapes @ rate


def random_building(storeys, rng):
    """Uneven masses and stiffnesses that taper upwards, with a period near 0.1 s a storey."""
    masses = 2e5 * rng.uniform(0.8, 1.2, storeys)
    stiffness = rng.uniform(0.8, 1.2, storeys) * np.linspace(1, rng.uniform(0.6, 1), storeys)
    first_hz = 1 / (storeys * rng.uniform(0.08, 0.14))
    scale = (first_hz / ShearBuilding(masses, stiffness).modes()[0][0]) ** 2
    return ShearBuilding(masses, stiffness * scale, rng.uniform(0.02, 0.05))


def ground_motion(rng, seconds=40.0, step_s=0.01, peak_gal=100.0):
    """A burst of filtered noise with a long tail, for tests that have no real record."""
    time = np.arange(0, seconds, step_s) / (0.15 * seconds)
    band = signal.butter(1, [0.3, min(12, 0.4 / step_s)], "bandpass", fs=1 / step_s, output="sos")
    ground = signal.sosfilt(band, rng.normal(size=len(time))) * time * np.exp(-time)
    return ground * peak_gal / np.abs(ground).max()


def shake(
    building, ground_gal, step_s, *, noise=0.0, rng=None, floors=None, base=True, becomes=None
):
    """The building's records. `noise` is white, as a share of each channel's RMS.

    With `becomes`, it turns into that building at the moment of the roof's largest displacement.
    """
    acceleration, moved, moving = building.respond(ground_gal, step_s)
    if becomes is not None:
        at = np.abs(moved[-1]).argmax()
        start = np.array([moved[:, at], moving[:, at]])
        acceleration[:, at:] = becomes.respond(ground_gal[at:], step_s, start)[0]
    return recorded(acceleration, ground_gal, step_s, noise, rng, floors, base)


def yielding_response(building, ground_gal, step_s, storey, ductility, loss):
    """Absolute accelerations when one storey is bilinear, by central differences.

    It yields at its elastic peak drift over `ductility`, and from then on lacks `loss`.
    """
    masses, k, n = building.masses_kg, building.stiffness_n_m.copy(), storey - 1
    hz, shapes = building.modes()
    modal = shapes.T * masses
    dashpots = modal.T @ ((4 * np.pi * building.damping * hz)[:, None] * modal)
    drifts = np.eye(len(k)) - np.eye(len(k), k=-1)
    limit = np.abs(drifts[n] @ building.respond(ground_gal, step_s)[1]).max() / ductility
    parts = int(np.ceil(20 * hz[-1] * step_s))
    time = np.arange(len(ground_gal) * parts) / parts
    moved, moving, slip, absolute = np.zeros(len(k)), np.zeros(len(k)), 0.0, []
    for ground in np.interp(time, np.arange(len(ground_gal)), ground_gal):
        drift = drifts @ moved
        if abs(drift[n] - slip) > limit:
            slip = drift[n] - np.sign(drift[n] - slip) * limit
            k[n] = building.stiffness_n_m[n] * (1 - loss)
        drift[n] -= 0.9 * slip
        absolute.append(-((k * drift) @ drifts + dashpots @ moving) / masses)
        moving = moving + (absolute[-1] - ground) * step_s / parts
        moved = moved + moving * step_s / parts
    return np.array(absolute[::parts]).T


def recorded(acceleration, ground_gal, step_s, noise=0.0, rng=None, floors=None, base=True):
    rng = rng or np.random.default_rng(0)

    def noisy(record):
        return record + rng.normal(0, noise * record.std(), len(record))

    floors = floors or range(1, len(acceleration) + 1)
    records = {floor: noisy(acceleration[floor - 1]) for floor in floors}
    return Motion(step_s, noisy(ground_gal) if base else None, records, {})
