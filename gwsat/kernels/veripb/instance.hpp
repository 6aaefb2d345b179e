// The parts of a VeriPB proof that speak of the instance as it was given: its text and solutions,
// preprocessing, and the link to the formula that the provers had.
#pragma once

#include "veripb/output.hpp"

namespace gwsat::veripb {

constexpr int32_t kTrue = INT32_MAX;  // the image of a literal that was fixed

// Writes the sums and then the clauses as OPB, each long soft one with its selector as in WCNF.
void write_constraints(Output& out, const Formula& instance);

// A literal for each variable and each selector.
Literals solution_of(const Output& out, const Formula& instance, Span<const bool> values);

// Hardens the soft clauses above `heaviest`, with a solution that costs no more as the witness.
// Then derives each literal of `fixed` that propagation does not give, by dominance.
void harden_and_fix(Output& out, const Formula& instance, uint64_t heaviest,
                    Span<const bool> solution, Span<const int32_t> fixed);

struct Link {
  Array<int32_t> soft_literals;  // of the simplified formula's soft clauses
  // Each such clause of the instance has a constraint that rewrites its term of the objective.
  Array<int64_t> rewritten_clauses, rewriting_ids;
  Array<int64_t> sum_ids;  // of the simplified formula's sums
};

// `simplified` numbers its variables as the instance does. `images` has for each variable the
// literal that stands for it there, or +-kTrue. The instance's sums are the constraints `sum_ids`,
// divided by `sum_divisors` and saturated.
Link link(Output& out, const Formula& instance, const Formula& simplified,
          Span<const int32_t> images, Span<const int64_t> sum_ids,
          Span<const int64_t> sum_divisors);

}  // namespace gwsat::veripb
