// The lowest eigenvalue of a symmetric tridiagonal matrix, such as Lanczos iteration leaves, by
// bisection on the signs of its pivots (Barth, Martin and Wilkinson, 1967).
#pragma once

#include <cmath>

#include "shared/arrays.hpp"

namespace gwsat {

// beside[i] lies between rows i - 1 and i, and beside[0] is 0.
inline double lowest_eigenvalue(Span<const double> diagonal, Span<const double> beside) {
  double reach = 0;
  for (size_t row = 0; row < diagonal.size; ++row)
    reach = std::max(reach, std::abs(diagonal[row]) + 2 * std::abs(beside[row]));
  double low = -2 * reach, high = 2 * reach;
  for (int halving = 0; halving < 56; ++halving) {
    const double middle = (low + high) / 2;
    double pivot = 1;
    for (size_t row = 0; row < diagonal.size && pivot > 0; ++row)
      pivot = diagonal[row] - middle - beside[row] * beside[row] / pivot;
    (pivot > 0 ? low : high) = middle;
  }
  return low;
}

}  // namespace gwsat
