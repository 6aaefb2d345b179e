#include "shared/sparse.hpp"

#include <cmath>

namespace gwsat {

Array<double> multiply(const SparseRows& matrix, Span<const double> vector) {
  Array<double> product(matrix.starts.size - 1);
  for (size_t row = 0; row < product.size(); ++row) {
    auto term = [&](int64_t at) { return matrix.values[at] * vector[matrix.columns[at]]; };
    double sum = 0;
    int64_t at = matrix.starts[row];
    // In fours, since each addition to the sum must wait for the last.
    for (; at + 4 <= matrix.starts[row + 1]; at += 4)
      sum += (term(at) + term(at + 1)) + (term(at + 2) + term(at + 3));
    for (; at < matrix.starts[row + 1]; ++at) sum += term(at);
    product[row] = sum;
  }
  return product;
}

Array<double> multiply_transposed(const SparseRows& matrix, Span<const double> vector,
                                  size_t column_count) {
  Array<double> product(column_count);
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
  struct __attribute__((packed)) Entry {
    int32_t column;
    double value;
  };
  const auto listed = Rows<Entry>::gather(size_t(order), [&](auto put) {
    for (size_t pair = 0; pair < entries.size; ++pair) {
      if (entries[pair] == 0) continue;
      put(size_t(first[pair]), Entry{second[pair], entries[pair]});
      put(size_t(second[pair]), Entry{first[pair], entries[pair]});
    }
  });
  columns.items.reserve(listed.items.size());
  values.reserve(listed.items.size());
  // Both sides add repeated entries in the same order, so the sums are exactly symmetric.
  // A bit for each column stays in the cache, where a place for each would not.
  Array<bool> is_listed(size_t(order), false);
  Array<int32_t> place;
  place.resize(size_t(order));
  for (int32_t row = 0; row < order; ++row) {
    const size_t start = values.size();
    bool has_repeats = false;
    for (const Entry& entry : listed[row]) {
      has_repeats |= is_listed[entry.column];
      is_listed[entry.column] = true;
    }
    for (const Entry& entry : listed[row]) {
      if (!is_listed[entry.column]) {
        values[start + size_t(place[entry.column])] += entry.value;
        continue;
      }
      is_listed[entry.column] = false;
      if (has_repeats) place[entry.column] = int32_t(values.size() - start);
      columns.items.push_back(int32_t(entry.column));
      values.push_back(double(entry.value));
    }
    columns.close_row();
  }
}

SparseRows SymmetricMatrix::rows() const {
  return {{columns.starts.data(), columns.starts.size()},
          {columns.items.data(), columns.items.size()},
          {values.data(), values.size()}};
}

Array<double> SymmetricMatrix::absolute_row_sums() const {
  Array<double> sums(columns.size());
  for (size_t row = 0; row < sums.size(); ++row) {
    for (int64_t at = columns.starts[row]; at < columns.starts[row + 1]; ++at) {
      sums[row] += std::fabs(values[at]);
    }
  }
  return sums;
}

Array<int32_t> SymmetricMatrix::components() const {
  Array<int32_t> parent(columns.size());
  std::iota(parent.begin(), parent.end(), 0);
  auto root = [&](int32_t row) {
    while (parent[row] != row) row = parent[row] = parent[parent[row]];
    return row;
  };
  for (int32_t row = 0; row < order(); ++row) {
    for (int32_t column : columns[row]) {
      if (column > row) continue;
      const int32_t one = root(row), other = root(column);
      parent[std::max(one, other)] = std::min(one, other);
    }
  }
  for (int32_t row = 0; row < order(); ++row) parent[row] = parent[parent[row]];
  return parent;
}

}  // namespace gwsat
