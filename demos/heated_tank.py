"""A temperature of your own in `ale`: natural convection in a square tank, heated from one side."""

import ufl

from minamo.cases import build_solver, from_dict
from minamo.runs import run
from minamo.solvers import Solution, Terms, ale

# The side, the density, the diffusivity and the difference of temperature are all 1.
RAYLEIGH, PRANDTL = 1e5, 0.71
PUBLISHED = 4.519  # G. de Vahl Davis, Int. J. Numer. Methods Fluids 3 (1983) 249–264.


def heat(form: ale.AleForm) -> ufl.Form:
    """The relative velocity leaves out that of the mesh, so this holds under a free surface too."""
    grad, temperature = form.flow.geometry.grad, form.fields["temperature"]
    change = form.rates["temperature"] + ufl.dot(form.flow.relative_velocity, grad(temperature))
    return form.integral(change * form.q + ufl.dot(grad(temperature), grad(form.q)))


def buoyancy(form: ale.AleForm) -> ufl.Form:
    return form.integral(-RAYLEIGH * PRANDTL * (form.fields["temperature"] - 0.5) * form.w[1])


def nusselt(now: Solution) -> ufl.Form:
    temperature = now.fields["temperature"]
    return now.integral(now.flow.velocity[0] * temperature - now.flow.geometry.grad(temperature)[0])


case = from_dict(
    {
        "title": "A heated tank",
        "method": {"resolution": 1 / 24},
        "domain": {"size": [1.0, 1.0]},
        "liquid": {"density": 1.0, "viscosity": PRANDTL},
        "boundary": {"default": {"type": "no-slip"}},
        "time": {"end": 0.25, "step": 0.002},
    }
)
field = ale.CarriedField(heat, lambda x, time: 1 - x[:, 0], boundary={"left": 1.0, "right": 0.0})
terms, functionals = Terms(add={"buoyancy": buoyancy}), {"nusselt": nusselt}
solver = build_solver(case, parts={"temperature": field}, terms=terms, functionals=functionals)
found = run(case, "heated_tank.out", solver=solver, overwrite=True).series["nusselt"][-1]
if solver.comm.rank == 0:
    print(f"Nusselt number {found:.4f}, published {PUBLISHED}: {found / PUBLISHED - 1:+.2%}")
