// A sparse product for vectors that do not fit in the cache, in single precision.
// Columns are taken a tile at a time, so that the jumps stay inside a part that does fit.
// It serves eigenvalue estimates only; no proof rests on it.
#pragma once

#include "shared/sparse.hpp"

namespace gwsat {

class TiledMatrix {
 public:
  explicit TiledMatrix(const SymmetricMatrix& matrix);

  size_t order() const { return order_; }
  // scales * (matrix * (scales * vector)) - diagonal * vector, entry by entry.
  Array<double> multiply_scaled(Span<const double> scales, Span<const double> diagonal,
                                Span<const double> vector, int threads) const;

 private:
  struct Entry {
    int32_t row, column;
    float value;
  };
  size_t order_;
  Rows<Entry> tiles_;  // each in the order of rows
};

}  // namespace gwsat
