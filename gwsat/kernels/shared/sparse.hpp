// Sparse products in double precision. scipy.sparse has them too, but importing it takes longer
// than solving a small file.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

// A borrowed CSR matrix.
struct SparseRows {
  Span<const int64_t> starts;
  Span<const int32_t> columns;
  Span<const double> values;
};

Array<double> multiply(const SparseRows& matrix, Span<const double> vector);
Array<double> multiply_transposed(const SparseRows& matrix, Span<const double> vector,
                                  size_t column_count);

// A symmetric matrix with an empty diagonal.
struct SymmetricMatrix {
  // Each (first, second, value) is added on both sides of the diagonal. Zeros are left out.
  SymmetricMatrix(int32_t order, Span<const int32_t> first, Span<const int32_t> second,
                  Span<const double> values);

  int32_t order() const { return int32_t(columns.size()); }
  SparseRows rows() const;
  Array<double> absolute_row_sums() const;
  // For each row, the lowest row of its connected component.
  Array<int32_t> components() const;

  Rows<int32_t> columns;
  Array<double> values;
};

}  // namespace gwsat
