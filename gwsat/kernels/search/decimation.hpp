// Decimation by unit propagation (Cai, Luo and Zhang, 2017), which starts local search close to
// feasibility. Hard units go first, then soft ones, and otherwise a random variable takes its
// preferred value. It never backtracks, so clauses may stay falsified.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// The formula must be normalised.
Array<uint8_t> decimate(const Formula& formula, Span<const bool> preferred, uint64_t seed);

}  // namespace gwsat
