"""The settings of the solver's four phases, each with its reason. No phase decides by the clock.

A bracket's *width* is log(upper / lower). Each shortcut has a solve that needs it:

ending the start once one node leads     ca-AstroPh
restarting from the top                  tech-RL-caida
restarting once more                     film actors, with ``filled=True``
not mixing, and starting from one peak   New York's roads
smoothing the drops of a Newton step     two equal cliques, 2,000 hops apart
letting one step take scores to 0        ca-AstroPh, with α = 0, p = −∞ and the clustering tensor
holding a nearly tied group still        four equal cliques, at ``tol=1e-14``
"""

START, ACCELERATE, NEWTON, CERTIFY = "start", "accelerate", "newton", "certify"

#: Up to this many entries, a sparse LU makes a Newton step so cheap that no shortcut pays.
SMALL = 400

# Start: power steps, which show where the top will be.

#: Early images may be rough unless this many of the entries with most links hint at a symmetry.
HUBS = 32
#: Three power steps that leave this share of the width are slow, and may be oscillating.
SLOW_POWER_STEPS = 0.6
#: The most opening steps: more before a restart, which relies on the top being the right one.
OPENING_STEPS, OPENING_STEPS_BEFORE_RESTART = 6, 12
#: Under this width the logarithms behave linearly enough to be mixed.
OPEN_WIDTH = 1.0
#: A step that leaves this share of the width is that of entries that sink slowly.
SINKING = 0.7
#: A top this far above the median after so few steps is unlikely to change, so the opening ends.
CLEAR_LEAD, CLEAR_LEAD_STEPS = 1e3, 4
#: A map that is sure to shrink errors by this share in each step needs no shortcut.
SURE_CONTRACTION = 0.05
#: A restart pays if the width is above this, and log x is set to fall by this much at each hop.
WIDE, STEEP = 0.1, 0.2
#: A restart puts most entries here: far down, yet not negligible, so that the bracket shows them to be wrong.
FAR_BELOW = 1e-60
#: After a restart, power steps go on until the width is under this, which takes about a step for each hop.
SPREAD_WIDTH, MOST_STEPS_TO_SPREAD = 10, 60
#: The top is outgrown if the bracket reaches this many times as far above the estimate as below it.
LOPSIDED = 5
#: If so many mixed steps gain nothing on such a bracket, the solve restarts once more, from what grows.
IDLE_IF_OUTGROWN = 4
#: The likely top is the peak, of at least this height, that would lead after this many more steps.
LEAST_PEAK, STEPS_AHEAD = 0.1, 30
#: Entries this near the top are its equals by symmetry, and must be kept with it. Rough images part them.
EQUAL = 1e-5
#: A small world has one entry in 20, and more than a plane holds, within 5 hops of the top.
NEAR_SHARE, BEYOND_A_PLANE, FEW_HOPS = 20, 1500, 5
#: Mixing moves score one hop in a step, so it is skipped if most entries are further from the top than this.
MANY_HOPS = 12
#: Newton's method starts from one peak, so the peaks get this many steps to show their order.
STEPS_BEFORE_NEWTON = 18

# Accelerate: power steps mixed by Anderson's rule.

#: The steps that are mixed. Each takes about four bytes an entry, and more gain little.
DEPTH = 20
#: A residual's sketch has about this many buckets in all, and at least these for each piece of the vector.
SKETCH, LEAST_BUCKETS = 1024, 128
#: Steps go on while, at the rate of the last window, this many more would converge: about the price of
#: Newton's method. Each pair is a window and a patience. Batches of small components are not mixed.
MIXING, UNMIXED = (12, 200), (16, 100)

# Newton: steps on log x.

#: Real graphs need a few dozen at most.
MOST_NEWTON_STEPS = 400
#: About the most that a step may change log x by. The reach doubles, or shrinks after a step is undone.
FIRST_REACH, LEAST_REACH, LONGEST_REACH, SHRINK = 30.0, 0.3, 1e4, 0.25
#: The first reach where the start is known to be far off, and the map is nearly linear in log x.
LONG_REACH = 300.0
#: Each step of a walk ends it with at least this chance. Less would be lost in rounding.
LEAST_DISCOUNT = 1e-14
#: The share of the residual that a step's equations may leave. Solving better gains less than a new step.
RESIDUAL_LEFT = 0.05
#: Krylov steps before the preconditioner is strengthened: with sweeps, with coarser levels, and with an LU.
KRYLOV_STEPS = 6, 25, 25
#: Every other step starts with the coarser levels of the one before, and builds its own after these.
INHERITED_STEPS = 12
#: How far an entry may have moved for the last Jacobian to serve again.
STILL_FRESH = 0.12
#: A step that leaves this share of the least residual so far has stalled. This many stalls change the plan.
STALLED, PATIENCE = 0.7, 3
#: An entry that grows this many times as fast as λ lies at the foot of a jump.
JUMP = 100.0
#: A bracket under NARROW that one step widens TORN times is mended by steps with this least discount.
NARROW, TORN, MENDING_DISCOUNT = 1e-6, 10.0, 1e-4
#: For p < 0: the most Newton steps on one tangent, and the most rounds of three power steps after it.
TANGENT_STEPS, TANGENT_ROUNDS = 60, 20
#: Where entries can vanish, fewer rounds pay. They end early once one takes under this share off the gap
#: between the upper bound and the estimate.
ROUNDS_IF_VANISHING, LEVELLED = 5, 0.1
#: The least share of an entry that a tangent step leaves. Where entries can vanish, one step may finish them.
LEAST_LEFT, LEAST_LEFT_IF_VANISHING = 1e-60, 1e-255
#: After this many tangent steps that do not halve the width, scores that lean on the floor are given up.
IDLE_STEPS = 12

# Certify: the error in the scores, and whether they lean on entries too small to be right.

#: The rounding error in a ratio F(x) / x.
ROUNDING = 4e-16
#: The error is first sought by this many evaluations of F, or by this share of those that the solve took.
LEAST_PROBES, PROBE_SHARE = 5, 1 / 3
#: A change in log x beyond which a linearisation vouches for nothing.
LINEAR = 0.05
#: A group on the floor whose walks last SELF_SUSTAINED steps is raised this much, to see whether it ties.
RAISE, SELF_SUSTAINED = 1e12, 1e6
#: The band above the negligible scores spans this factor. Where score flows downhill, the chance that a walk
#: crosses it is about 1 / BAND or less; where score flows uphill, it is near 1.
BAND, RARE_CROSSING = 1e20, 1e-10
#: Power steps that lean on the floor may never settle, so that is tested after every so many steps.
STEPS_BETWEEN_TESTS = 1000
#: An image below this keeps too few digits to show whether an entry grows.
LEAST_IMAGE = 1e-315
#: Each rescaling gains up to 300 decades.
MOST_RESCALINGS = 40
#: A rescaled map is rescaled again if its eigenvalue falls below this, or its true top below this.
LEAST_EIGENVALUE, LEAST_TOP = 1e-8, 0.5
#: Each halves the spread of the logarithms of F(x) / x at best, and that can start in the thousands.
SMOOTHING_STEPS = 30
