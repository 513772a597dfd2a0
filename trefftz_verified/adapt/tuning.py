"""The tuning constants of the adaptive loop, its strategies and its estimators, each with its reason.

r is a cell's radius, and FB stands for Fourier–Bessel. Only the constants of the estimators and of wall data
bear on what is reported; the rest trade time for solves. `python -m tools.constants` measures each.
"""

# The loop
GAIN = 0.4  # a refinement aims at LEAST_STEP or more, so one that gains less than this has failed
PATIENCE = 3  # an unforeseen singularity takes one solve to show, and one to measure its rate
SHORT_PATIENCE = 2  # for selected waves and whole regions, whose second try already mends what it can
MOST_SOLVES = 30  # a bound on the work, which the stall rule seldom leaves to be reached
AIM = 3  # a step aims this much below its target, since it seldom gains just what was planned
USELESS = 0.1  # a field with a larger error has no digit to build on

# The estimators
POINTWISE_MARGIN = 30  # the worst point has 5 to 20 times the L² error, and should meet the tolerance too
RESIDUAL_MARGIN = 10  # the same for the residual estimator, which is itself 3 or more times the error
MISFIT_MARGIN = 3  # the misfit is already the largest at any node, and this leaves room for gradients
REFERENCE_GAIN = 10  # a reference solution aims at a residual this many times smaller, for one digit
SATURATION = 3  # if it is not even this many times smaller, the two solutions may share their error
REFERENCE_RESIDUAL = 1e-5  # a solve damps a resonance by its residual squared, so here its modes show
FIRST_RESIDUAL = 1e-3  # from this one, a single refinement reaches REFERENCE_RESIDUAL
SETTLED = 0.3  # if errors halve from solve to solve, an estimate that moves by this share is within 30%
ROUNDING = 100  # residuals and distances within this factor of the rounding of the data are noise
SINGLE_DRAW = 3  # one draw of amplified noise may fall this far short of its usual size
AMPLIFIED = 1000  # in a well-conditioned problem, the error is far less than this many times the residual
HARMLESS = 1e-9  # rounding that is amplified to less than this counts in an estimate, with no warning
MOST_REFLECTION = 0.5  # a wall that reflects at most this much of a normal wave lets rays out
LEAST_DETUNING = 1e-3  # in mean spacings; nearer to a cavity mode, one solve cannot bound its amplitude
MOST_DAMPING = 1e-2  # a mode is resolved if its numerical damping is under this share of its detuning
OWN_DAMPING = 10  # the vector of a singular value σ has some σ² of damping, even for an exact mode
NEAR_MODE = 0.3  # in mean spacings; a mode that is farther from k amplifies nothing
PROBED_MODES = 4  # so near there are seldom more than two modes, each double if the body is round
MODE_GAIN = 100  # by which a step cuts the residual of an unresolved mode; its damping falls by the square
LEAST_PENALTY = 0.2  # a smaller α, β or δ hides part of a misfit from the residual
LOOSEST_SMOOTH = 1e-4  # an untreated singularity seldom leaves so small a residual
HIGH_CONTRAST = 1e3  # of densities; the assembled matrix loses as many digits
RESONANT_GAIN = 3.0  # without a resonance, random misfits change a fit by less than this times their size
RESOLVED = 1e-6  # functions whose own error is amplified to less than this do not damp the mode
FINEST_FIT = 1e-13  # a dense fit of nearly dependent functions gets no further

# One cell for each region
LEAST_LEVEL = 12.0  # below this, a guided wave may be too coarse for its resonance to show
SPARE_LEVEL = 0.5  # the first fit asks for this much more than its aim, which often saves the second
LEVEL_STEPS = 3, 6  # e-folds more for each further fit; a smaller step would gain less than it costs
SHRINK = 0.7  # the factor by which sources come nearer, where a singularity is nearer than it seemed
MOST_FITS = 6  # so many span all the levels

# Wall data
NARROWEST_DATA = 5e-5  # samples are this share of the walls' length apart, so two fall in a width of 1e-4
NEAR_SOURCE = 1e-2  # of the mesh's width; the data of a source so near to its wall is narrow
ROUGHNESS = 1e-9  # of the largest value; what a Chebyshev series misses below this shows in the residual
SMOOTH_LEVELS = 16  # data that an interval does not resolve after this many bisections has a break there
MOST_INTERVALS = 20_000  # data that is rough in more places is noise

# hp refinement
MAX_CELLS = 200_000  # more would not fit in the memory of a workstation
MANY_CELLS = 1000  # a solve on more takes seconds, and is announced
MOST_CUTS = 200  # rounds of halving; only a cusp needs so many
LEAST_STEP = 15  # a refinement aims to cut the residual by at least this
LOOSEST_AIM = 1e-2  # on a coarser first mesh, the residuals would not show where to refine
SCALE_BY_DEGREE = 0.25  # a function changes at the rate degree/r, and the flux scale follows at this share
STIFFNESS = 3  # if no wall fixes the mean of u, the flux scale times r stays below this times ∛(k·extent)
EVEN_ABOVE = 12  # higher degrees are made even, since fewer kinds of cell make longer batches
RATES = 0.02, 2  # the range of e-folds a degree that a refinement counts on
INHERITED = 0.25  # a piece with over this share of its parent's radius starts from the parent's degree
SPARE_DEGREES = 14  # a cell may have this many more than a real wave needs, before it is cut
DEGREES_AN_E_FOLD = 1.1  # and these; with 1, cells are cut near rounding, which costs a digit at a resonance
FAR = 4  # in radii; the least distance at which unknown singular points are supposed to lie
NEAREST_POINTS = 4  # farther singular points never decide a cell's degree
LARGEST_KR = 36  # FB modes cost least from k r = 25 to 45; a corner's cell has fewer, and may be twice that
MOST_ABSORPTION = 2.5  # past this Im(k) r, a cell's functions span too many orders of magnitude
CROWDED = 1.3  # a singular point within this many radii makes a cell's series too slow
RING_RATIO = 1 / 3  # of the radii of successive rings round a corner; a ring's cells are then about square
FIRST_RING = 0.42  # of a corner's clearance; under a half, the rings of two corners never meet
TIP_ORDER = 7  # the cells at a graded corner have its singular terms below this order, and so this rate
WIDEST_TIP = 5.0  # radians; in a wider cell at a corner, a curved wall could cross the branch cut
TIP_SLACK = 8  # e-folds allowed for how small the first missing term is; with 5, residuals overshot 100-fold
FITTED_ANGLE = 1e-4  # a fitted curve places a jump of curvature only so well that it leaves a kink below this
SPOKE_SHARES = 0.2, 0.03, 0.003  # of an edge from such a corner; one Gauss rule would miss part of the flux
TIP_KR = 6  # those terms are in powers of k r over about this, by the factorials in Bessel's series
LOGARITHM_STEP = 1e-4  # orders so far to either side give ρ^ν log ρ to its square, and lose four digits
GUIDED_LOSS = 0.1  # a guided wave of larger Im β/Re β dies within two wavelengths, and cannot resonate
MOST_GUIDED_PHASE = 3000  # β times length; so short a wave is not resolved unless the residual shows it
CUTTABLE = 100  # only a cell this much larger than the finest ring has the digits to be cut
SLOW_RATE = 0.3  # a cell at a corner that gains less than e to this power a degree has a singularity there
LEADING = 30  # a cell within this factor of the worst residual is not merely polluted by that one
PESSIMISM = 30  # the a priori degrees usually give errors about this much below their aim
SMOOTH_PESSIMISM = 100  # and this much further below on large cells with no singular point near
ROUNDNESS = 0.9  # a series on a polygon converges as on a disk of this share of its radius
POINT_DECAY = 0.9  # a series is slowest at one point, and its mean needs this share of the decay
MULTIPOLE_DEPTH = 0.7  # behind a curved wall, the orders that matter go up to this share of k times the depth

# Continuation in k
LEAST_DOMAIN = 200  # below this k √area, FB modes take a fraction of a second
FINEST_TOLERANCE = 1e-11  # neighbouring waves are nearly dependent, and lose the digits beyond
FRESNEL_ZONES = 5  # k r/√(k √area) at the last k; a curved front then needs as many waves at any k
FIRST_KR = 12  # the smallest cells in which ESPRIT tells several directions apart
LONGEST_STEP = 6  # the factor in k over which directions can be extrapolated
DIRECTION_MARGIN = 200  # RESIDUAL_MARGIN, times the ratio of the estimate to a cell's residual
NEAR_MISS = 100  # an error within this factor of the target needs more of the same functions, not new ones
MOST_CORRECTIONS = 4  # at one k; each costs as much as the step itself
WORTHWHILE = 0.7  # waves cost more than FB modes to set up, so they must be under this share of those
CLOSER_LOOK = 0.1  # a step that costs under this share of FB modes at the last k is taken anyway
LEAST_BYTES = 500  # measured memory, over (k √area)^(3/2) for waves and over k² area for FB modes
DIRECTION_NOISE = 0.1  # directions are sought to this share of a cell's residual; a false one is cheap
SPARE_WAVES = 0.3  # for each direction, and each digit by which the field that showed it missed its aim
SPARE_PROBES = 5  # ESPRIT takes a point for each function of a cell, and these more
DEGREES_A_DIGIT = 3  # added to a cell's FB modes, for each digit by which it missed its aim
WORST_CELLS = 5  # a missed wave is sought in the cells within this factor of the worst residual

# Selected waves on a fixed mesh
PAIR_ANGLE = 0.01  # between a wave and its double, whose difference is then a derivative to two digits
POINTS_A_WAVE = 6  # doubled waves are integrated on more points than a fit needs
