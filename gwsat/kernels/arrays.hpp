// The array types that the kernels share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <vector>

namespace gwsat {

// A borrowed run of values.
template <class T>
struct Span {
  T* data = nullptr;
  size_t size = 0;

  T& operator[](size_t index) const { return data[index]; }
  T* begin() const { return data; }
  T* end() const { return data + size; }
};

// Borrowed clauses: clause j is literals[starts[j]] up to literals[starts[j + 1]].
struct Clauses {
  Span<const int32_t> literals;
  Span<const int64_t> starts;

  size_t size() const { return starts.size - 1; }
  Span<const int32_t> operator[](size_t clause) const {
    return {literals.data + starts[clause], size_t(starts[clause + 1] - starts[clause])};
  }
};

// Borrowed weighted partial formula over variables 1..variable_count.
struct Formula {
  int32_t variable_count;
  Clauses clauses;
  Span<const uint64_t> weights;
  Span<const bool> hard;
};

// Rows of varying length in one allocation.
template <class T>
struct Rows {
  std::vector<int64_t> starts{0};
  std::vector<T> items;

  size_t size() const { return starts.size() - 1; }
  Span<const T> operator[](size_t row) const {
    return {items.data() + starts[row], size_t(starts[row + 1] - starts[row])};
  }
  void close_row() { starts.push_back(int64_t(items.size())); }

  // `visit(put)` must call `put(row, item)` for every item. It runs twice: to count, then to place.
  template <class Visit>
  static Rows gather(size_t row_count, Visit visit) {
    Rows rows;
    rows.starts.assign(row_count + 2, 0);
    visit([&](size_t row, const T&) { ++rows.starts[row + 2]; });
    for (size_t row = 2; row < rows.starts.size(); ++row) rows.starts[row] += rows.starts[row - 1];
    rows.items.resize(size_t(rows.starts.back()));
    visit([&](size_t row, const T& item) { rows.items[rows.starts[row + 1]++] = item; });
    rows.starts.pop_back();
    return rows;
  }
};

}  // namespace gwsat
