"""A seeded surface-EMG simulator. Everything from it is labelled as simulated."""

from emgscope.devices.simulator.device import DRIVER, Simulator

__all__ = ["DRIVER", "Simulator"]
