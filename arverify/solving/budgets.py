"""How much work each part of a search may take, and what each thing that it does is charged.

A unit of work is about a second on an idle core. A search that starts over has more patience, and
budgets that are marked * are multiplied by that. The prover's attempts have theirs in `registry`.
"""

# One claim

QUICK_PROOF = 1.5
"""For a try that helps at once or not at all: from an earlier claim that is only a guess, or of a
guessed invariant."""
SHORT_PROOF = 4
"""For a try that should be small: from the steps before, from guessed steps or invariants, or of
whether anything meets the givens."""
WITH_NAMED_LEMMAS = 10
"""The user has said that these help, but their givens may take a proof each."""
QUICK_VERDICT = 6
"""All that a claim gets when many are decided at once, as in an atlas."""
DOUBTED_RUN = 25
"""Under `expect refuted`, before invariants are guessed. They do not help to refute a claim."""
WITHOUT_A_METHOD = 1.5
"""For the hunt, if no proof method applies to a claim that is expected to hold."""

SMALL_MODELS = 0.3
"""For looking at one abstraction of a goal with two and with three members."""

# After the verdict. These are small, since the user is waiting and has the answer without them.

SPOT_CHECK = 0.04
"""For trying a proved claim on random scenarios. Every proof pays it."""
SUGGESTING = 4
"""For all the givens that a refuted claim may have forgotten. Guessing steps gets half."""
SHRINKING = 1
"""For each pass that takes members out of a counterexample, or makes its numbers plainer."""
NONE_SMALLER = 45
"""For finding a smaller counterexample, or proving that there is none."""

# One query. A linear one may take four times as much.

QUERY = 0.2
"""* For a contradiction. Z3 mostly answers at once or never, so it pays to move on."""
GLANCE = 0.05
"""* For a linear query, which is asked after almost every rule."""
LONG_LINEAR_QUERY = 0.5
"""* For a model of all facts so far, which may have thousands of atoms."""
SIDE_QUERY = 0.06
"""* For the side condition of a lemma. A claim has dozens, and most are false."""
NONLINEAR_QUERY = 0.02
"""* For the nonlinear literals of one implicant. A search has hundreds."""
LEAST_FOR_A_STEP = 0.05
"""What the checker is allowed beyond the work that a step took, since other Z3s count otherwise."""
SURE_STEP = 0.5
"""For a step that is plainly true, and that Z3 has not been asked before."""
TRIMMING = 0.1
"""For taking spare facts out of one step. That only makes the certificate smaller."""

# The hunt for a counterexample

BRIEF_HUNT = 0.15
"""Enough for the smallest sizes and a few samples, where most wrong guesses fail."""
ONE_SIZE = 1.5
"""* For one finder at one number of agents and resources."""
SIZE_QUERY = 0.25
"""* For one query there. With `ln` there are up to twelve, each with tighter bounds."""
CLIMB, LONGEST_ASCENT = 0.03, 0.25
"""For the local search at one size; and beyond that, to end the ascent that it is on."""
SAT_TURN = 0.2
"""For one call of it. It keeps what it has learnt, so little is lost by a short one."""

# Charges. Each is about the seconds that the thing takes.

PER_TEXT_QUERY = 0.002
"""Starting a solver."""
PER_CHARACTER = 1.2e-6
"""Writing and parsing SMT-LIB."""
PER_OPEN_QUERY = 0.0005
"""A push and a pop on a solver that is open."""
PER_OPEN_FORMULA = 2e-5
"""Asserting a formula there."""
SLOWER_IF_NONLINEAR = 3
"""The nonlinear solver prepares all formulas anew for each query."""
PER_INSTANCE = 2.5e-4
"""Putting a member into a quantified fact, with its normal form."""
PER_FACT = 5e-5
"""Making or gathering a fact for a query."""
PER_LITERAL = 5e-5
"""Looking a literal up in a model, and going through its atoms."""
PER_SYMBOL = 5e-6
"""In an instance that a safe rule makes, or in a subgoal."""
PER_GUESS = 2e-4
"""Multiplying out a summand that may be tried."""
PER_PART = 4e-5
"""Building a subformula at a fixed size."""
PER_SAT_TERM = 1.2e-5
"""An argument or a weight, on its way to the SAT solver."""
PER_UNROLLED_NODE = 1e-5
"""Visiting a node of a term while doing so."""
PER_COMPILED_STEP = 1.8e-7
"""One turn of a loop in compiled code."""
PER_COMPILED_CLAIM = 0.02
"""Compiling a claim for the local search."""
PER_SCENARIO = 2e-4
"""Building and validating a candidate."""
PER_QUANTIFIER_OVER_A_TYPE = 3e-3
"""Deciding one in a candidate."""
PER_CELL = 1e-5
"""Each of its values."""
PER_EVALUATED_NODE = 3.5e-6
"""Evaluating a node of a term exactly."""
SLOWER_IF_IRRATIONAL = 15
"""Exact logarithms and roots are decided by intervals."""
