"""The momentum equation without the pressure: advection, viscosity and forcing."""
