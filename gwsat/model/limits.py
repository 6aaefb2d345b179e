"""Sets the largest inputs that are accepted. docs/formats.md lists them for users."""

MAX_VARIABLES = 250_000_000
MAX_CLAUSES = 2**31 - 2
MAX_TEXT_BYTES = 8 * 2**30
# Past its first bytes, an archive may expand this many times; real instances stay well below.
MAX_EXPANSION = 300
EXPANSION_FREE_BYTES = 128 * 2**20
# The kernels' costs have 64 bits, and 2^64 - 1 means "no answer yet". Larger weights are rounded.
MAX_TOTAL_WEIGHT = 2**64 - 2
# Arithmetic on 1e999999999 as a fraction would take minutes.
MAX_DECIMAL_EXPONENT = 400
MAX_NUMBER_LENGTH = 1000
# A complete graph on this many vertices has 50 million edges.
MAX_COMPLETE_VERTICES = 10_000
# A prover whose proof log passes this size goes on without logging.
MAX_PROOF_BYTES = 4 * 2**30
