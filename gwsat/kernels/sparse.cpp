#include "sparse.hpp"

#include <cmath>

namespace gwsat {

std::vector<double> multiply(const SparseRows& matrix, Span<const double> vector) {
  std::vector<double> product(matrix.starts.size - 1);
  for (size_t row = 0; row < product.size(); ++row) {
    double sum = 0;
    for (int64_t at = matrix.starts[row]; at < matrix.starts[row + 1]; ++at) {
      sum += matrix.values[at] * vector[matrix.columns[at]];
    }
    product[row] = sum;
  }
  return product;
}

std::vector<double> multiply_transposed(const SparseRows& matrix, Span<const double> vector,
                                        size_t column_count) {
  std::vector<double> product(column_count);
  for (size_t row = 0; row < vector.size; ++row) {
    if (vector[row] == 0) continue;
    for (int64_t at = matrix.starts[row]; at < matrix.starts[row + 1]; ++at) {
      product[matrix.columns[at]] += matrix.values[at] * vector[row];
    }
  }
  return product;
}

SymmetricMatrix::SymmetricMatrix(int32_t order, Span<const int32_t> first,
                                 Span<const int32_t> second, Span<const double> entries) {
  const auto pairs = Rows<int32_t>::gather(size_t(order), [&](auto put) {
    for (size_t pair = 0; pair < entries.size; ++pair) {
      if (entries[pair] == 0) continue;
      put(size_t(first[pair]), int32_t(pair));
      put(size_t(second[pair]), int32_t(pair));
    }
  });
  columns.items.reserve(pairs.items.size());
  values.reserve(pairs.items.size());
  // Both sides add repeated entries in the same order, so the sums are exactly symmetric.
  std::vector<int64_t> place(size_t(order), -1);
  for (int32_t row = 0; row < order; ++row) {
    for (int32_t pair : pairs[row]) {
      const int32_t column = first[pair] ^ second[pair] ^ row;
      if (place[column] >= columns.starts[row]) {
        values[place[column]] += entries[pair];
        continue;
      }
      place[column] = int64_t(values.size());
      columns.items.push_back(column);
      values.push_back(entries[pair]);
    }
    columns.close_row();
  }
}

SparseRows SymmetricMatrix::rows() const {
  return {{columns.starts.data(), columns.starts.size()},
          {columns.items.data(), columns.items.size()},
          {values.data(), values.size()}};
}

std::vector<double> SymmetricMatrix::absolute_row_sums() const {
  std::vector<double> sums(columns.size());
  for (size_t row = 0; row < sums.size(); ++row) {
    for (int64_t at = columns.starts[row]; at < columns.starts[row + 1]; ++at) {
      sums[row] += std::fabs(values[at]);
    }
  }
  return sums;
}

}  // namespace gwsat
