// A start for local search by unit propagation (Cai, Luo and Zhang, 2017). Hard units go first,
// then soft ones, and otherwise a random variable takes its preferred value. Conflicts are left
// standing.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// The formula must be normalised.
Array<uint8_t> decimate(const Formula& formula, Span<const bool> preferred, uint64_t seed);

}  // namespace gwsat
