// Proves L^2 >= 0 for a linear form L of 0-1 variables, where each product x_i x_j is an extension
// variable. A sum of such squares is a semidefinite bound. docs/veripb.md has the derivation.
#pragma once

#include <map>

#include "veripb/output.hpp"

namespace gwsat::veripb {

class Squares {
 public:
  explicit Squares(Output& out) : out_(out) {}

  const Gate& product(int32_t one, int32_t other);
  // L is the constant plus the variables, which are distinct, times coefficients other than 0.
  Id prove(Span<const int32_t> variables, Span<const int64_t> coefficients, int64_t constant);

 private:
  Output& out_;
  std::map<std::pair<int32_t, int32_t>, Gate> products_;
};

}  // namespace gwsat::veripb
