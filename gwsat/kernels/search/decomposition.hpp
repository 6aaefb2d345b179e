// Splits an encoded problem into its inputs and the small components that hang on them.
//
// Encoders number the problem's own variables first and their auxiliary variables later. Once the
// former have values, the formula falls apart into connected components, such as one counter or the
// rules for one teacher's week: the inputs are a backdoor to small subproblems.
#pragma once

#include "shared/occurrences.hpp"

namespace gwsat {

// Variables count from 0.
struct Component {
  std::vector<int32_t> inputs;  // ascending
  std::vector<int32_t> clauses;
  bool has_fixed_count = false;  // of true inputs, as far as the caller can tell
};

struct Decomposition {
  std::vector<Component> components;
  Rows<int32_t> implied;  // by each input's `literal_index`, through hard binary clauses of inputs
};

// Returns the k <= n / 2 that minimises k * (the largest component without the first k variables),
// or 0 if that always has more than `most_in_one` variables. The formula must be normalised.
int32_t count_inputs(const Formula& formula, int32_t most_in_one);

// Each clause goes to `implied` or to one component. Those with the same inputs are merged.
Decomposition decompose(const Formula& formula, int32_t input_count);

// Moves each component into one with a fixed count that has all of its inputs, if there is one.
void merge_into_counted(Decomposition& decomposition);

}  // namespace gwsat
