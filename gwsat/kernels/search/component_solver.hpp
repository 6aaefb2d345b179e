// Completes one component of a decomposition, given its inputs' values.
#pragma once

#include "sat/cdcl.hpp"
#include "search/decomposition.hpp"

namespace gwsat {

class ComponentSolver : private Cdcl {
 public:
  static constexpr int64_t kInfeasible = INT64_MAX;

  ComponentSolver(const Formula& formula, const Component& component, int32_t input_count);

  // Returns the cost of a completion of these values, which are by `literal_index`. It is found by
  // DPLL with the heaviest soft literals first, so it need not be the least. It gives up, and
  // returns kInfeasible, after a few conflicts.
  int64_t solve(const Array<uint8_t>& holds);
  // Writes the auxiliary variables of the last completion.
  void write(Array<uint8_t>& values) const;
  // A random number for each input. Inputs share one if they can be exchanged, as those of an OR.
  const std::vector<uint64_t>& keys() const { return keys_; }
  uint64_t shape() const { return shape_; }  // a hash of the clauses, on their local numbers
  using Cdcl::steps;

 private:
  void draw_keys(const Formula& local);

  std::vector<int32_t> names_;  // the formula's variable for each of ours, inputs first
  size_t input_count_;
  Array<uint64_t> costs_;       // of each literal
  std::vector<Literal> order_;  // of decisions
  std::vector<uint64_t> keys_;
  uint64_t shape_ = 0;
  std::vector<size_t> decided_;  // by level: twice the place in `order_`, plus 1 if it was flipped
};

}  // namespace gwsat
