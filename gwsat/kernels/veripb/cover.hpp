// Derives a lifted cover inequality from its knapsack, by branch and bound with Dantzig's bound.
// Its coefficients take few values, so it branches on how many items of each value are packed.
#pragma once

#include "veripb/output.hpp"

namespace gwsat::veripb {

struct Item {
  int32_t literal;  // it is packed if this holds
  Wide weight, value;
};

// The constraint `knapsack` limits the packed weight to `capacity`, and `cover` the packed value.
Id prove_cover(Output& out, const Constraint& cover, std::vector<Item> items, Id knapsack,
               Wide capacity);

}  // namespace gwsat::veripb
