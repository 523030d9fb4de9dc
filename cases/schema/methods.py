"""The case file's [method] tables. The docstrings here are the manual's reference."""

from typing import Annotated, Literal

from pydantic import Field, PrivateAttr

from .values import NonNegative, Positive, Table


class Ale(Table):
    """Settings of isogeometric ALE."""

    degree: Annotated[int, Field(ge=1, le=4)] = 2
    """The degree of the splines, or of the Lagrange elements on a Gmsh mesh."""
    pressure_degree: Annotated[int, Field(ge=1, le=3)] | None = None
    """A lower degree for the pressure, on Lagrange elements and without PSPG. With `degree = 2`, 1
    gives [Taylor and Hood's pair](extending.md#another-pair-of-elements)."""
    grading: Annotated[float, Field(ge=1, le=100)] | None = None
    """In a box or a cylinder with `liquid.depth`: the most times taller that the elements at the
    floor may be than those at the surface. The default is 8, or 1, which is an even mesh, where
    more than waves may move the depths: see [the mesh](ale.md#graded-layers). Where Gmsh meshes
    round [solids](solids.md), it is how much larger they may grow away from those and the surface,
    and the default is 1."""
    ripple_damping: Annotated[float, Field(ge=0, le=1)] | None = None
    """In those tanks, from degree 2: how strongly [ripples too short for the mesh](ale.md#ripples)
    are damped. The default is 0.0005."""
    spectral_radius: Annotated[float, Field(ge=0, le=1)] = 0.5
    """What a step leaves of motion too fast for it. 1 is the midpoint rule; 0 damps most."""
    tolerance: Annotated[float, Field(ge=1e-13, le=1e-2)] = 1e-6
    """A step has converged when the velocity changes by less than this fraction of its largest
    value."""
    max_iterations: Annotated[int, Field(ge=1, le=1000)] = 40
    """In one step."""
    courant: Positive = 1.0
    """The most elements that the flow may cross in an automatic step."""
    linear_solver: Literal["auto", "direct", "iterative"] = "auto"
    """`auto` factorises up to 600,000 unknowns in 2D and 30,000 in 3D, and iterates above that."""


class Explicit(Table):
    """Settings of the explicit modified Euler scheme."""

    xi: Literal["courant", "coth"] | Annotated[float, Field(ge=0, le=2)] = "courant"
    """Sets the streamline viscosity. `courant` is second order. `coth` suits steady layers that the
    mesh does not resolve, and is first order. A number is ξ itself."""
    acoustic_term: Literal["grad-div", "laplacian", "none"] = "grad-div"
    """The form of the c² term. `laplacian` is the paper's, which also damps shear."""
    cross_terms: bool = True
    """Keep the Taylor terms that mix sound and advection, which the paper leaves out."""
    mach: Annotated[float, Field(gt=0, le=0.5)] | None = None
    """Without `liquid.bulk_modulus`, the typical speed over the speed of sound. The default is 0.1,
    or 0.3 in a steady run."""
    safety: Annotated[float, Field(gt=0, le=1)] = 0.9
    """The automatic step as a fraction of the stable limit."""
    steady_tolerance: Annotated[float, Field(ge=1e-13, le=0.1)] = 1e-4
    """A steady run ends when the field changes by less than this fraction of its largest value in
    the time that the flow takes to cross the domain."""


class Sph(Table):
    """Settings of incompressible SPH."""

    integrator: Literal["leapfrog", "euler"] = "leapfrog"
    """`euler` is the paper's, whose velocities lag by half a step. `leapfrog` mends that."""
    courant: Annotated[float, Field(gt=0, le=1)] = 0.4
    """The most spacings that a particle may move in an automatic step."""
    tolerance: Annotated[float, Field(ge=1e-13, le=1e-2)] = 1e-6
    """The error left in the pressure, as a fraction of the pressure."""


class Cip(Table):
    """Settings of two-phase flow by CIP."""

    courant: Annotated[float, Field(gt=0, le=0.5)] = 0.45
    """The most cells that the flow may cross in an automatic step, summed over the axes."""
    interface: Annotated[float, Field(ge=0.1, le=5)] = 0.5
    """ε, half the thickness of the layer between the two densities, in cells."""
    tolerance: Annotated[float, Field(ge=1e-13, le=1e-2)] = 1e-5
    """The error left in the pressure's gradient, as a fraction of that gradient."""
    pressure_solver: Literal["multigrid", "gamg", "sor"] = "multigrid"
    """What preconditions conjugate gradients. `gamg` and `sor` are PETSc's, and are slower."""
    cells: (
        Annotated[list[Annotated[int, Field(ge=4)]], Field(min_length=2, max_length=3)] | None
    ) = None
    """How many along each axis, in place of the resolution. Round a cylinder: outwards, around
    and along."""
    grading: Annotated[float, Field(ge=1, le=100)] = 1.0
    """In a tank: the most times longer that cells may [grow](cip.md#stretched-grids), away from
    the surface and the solids. With waves and solids in 3D, the default is 3."""
    headroom: NonNegative | None = None
    """Air that is added above a flume's open top (m). The default leaves three cells above the
    crests."""


class Modal(Table):
    """Settings of the modal method."""

    degree: Annotated[int, Field(ge=1, le=4)] = 2
    """The degree of the splines, or of the Lagrange elements on a Gmsh mesh."""
    modes: Annotated[int, Field(ge=2, le=1000)] = 30
    """How many sloshing modes are found. A
    [static correction](modal.md#the-modes-that-are-left-out) stands in for the rest."""
    sloshing_damping: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The fraction of critical damping in each sloshing mode. An ideal liquid has none; codes take
    0.005."""
    ripple_damping: Annotated[float, Field(ge=0, le=1)] = 0.0005
    """How strongly [the modes that are too short for the mesh](modal.md#ripples) are damped."""


class Coupling(Table):
    """How `sph` and `cip` iterate between the liquid and a structure."""

    scheme: Literal["iqn-ils", "aitken", "staggered"] = "iqn-ils"
    """`iqn-ils` reuses what it learnt in earlier steps. `aitken` is the paper's. `staggered` does
    not iterate, and fails unless the structure is much heavier than the liquid that it moves."""
    tolerance: Annotated[float, Field(ge=1e-12, le=0.1)] = 1e-3
    """The mismatch that a step may end with, as a fraction of its first."""
    max_iterations: Annotated[int, Field(ge=1, le=1000)] = 100
    """In one step."""
    alpha: Annotated[float, Field(ge=-1 / 3, le=0)] = -0.1
    """HHT's damping of vibrations too fast for the step. 0 is Newmark's average acceleration."""


class Method(Table):
    """The numerical method. Only the table of the chosen one applies."""

    name: Literal["ale", "explicit", "sph", "cip", "modal"] = "ale"
    """Which method runs the case."""
    resolution: Positive | None = None
    """Element size, particle spacing or cell size (m). Where elements are graded it is that of the
    finest. The default follows the liquid's size, its solids, and the
    [shortest wave](waves.md#resolution) that the case starts or drives. A `.geo` script keeps its
    own sizes where they are smaller; other meshes cannot be refined."""
    ale: Ale = Ale()
    explicit: Explicit = Explicit()
    sph: Sph = Sph()
    cip: Cip = Cip()
    modal: Modal = Modal()
    coupling: Coupling = Coupling()
    _defaults: set[str] = PrivateAttr(default_factory=set)
    _overruled: list[str] = PrivateAttr(default_factory=list)

    @property
    def overruled(self) -> list[str]:
        """The keys of an earlier format that asked for a scheme which no longer exists."""
        return self._overruled

    @property
    def defaults(self) -> set[str]:
        """The keys that the user left out, and that a stored run therefore decides."""
        return self._defaults
