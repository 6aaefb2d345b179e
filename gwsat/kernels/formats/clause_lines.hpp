// The per-literal part of writing DIMACS.
#pragma once

#include <string>
#include <vector>

#include "shared/arrays.hpp"

namespace gwsat {

// A line for each clause j: heads[head_of[j]], its literals and the closing 0.
std::string clause_lines(const Clauses& clauses, const std::vector<std::string>& heads,
                         Span<const int64_t> head_of);

}  // namespace gwsat
