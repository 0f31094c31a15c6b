import numpy as np

from rhoscope.simulated_instruments.scenes import load_scene

NOISELESS = {"ifbw_hz": 1e-30, "power_dbm": 0, "averages": 1}


def sweep(bench, frequency_hz, time_s, **settings):
    """All columns at the same instants, shaped (point, receiver, source)."""
    frequency_hz, time_s = np.broadcast_arrays(np.atleast_1d(frequency_hz), time_s)
    ports = range(1, bench.port_count + 1)
    return np.stack([bench.measure(frequency_hz, p, time_s, **NOISELESS | settings) for p in ports], axis=-1)


def scene_from(folder, text, seed=0):
    path = folder / "scene.toml"
    path.write_text(text, encoding="utf-8")
    return load_scene(path, seed=seed)
