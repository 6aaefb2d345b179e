#include "bounds/cholesky.hpp"

#include <cmath>

namespace gwsat {
namespace {

// An upper triangle as the path's tiles, filled up with the identity.
class Tiles {
 public:
  Tiles(size_t order, const SimdPath& path)
      : path_(path),
        order_(order),
        width_(size_t(path.tile_width)),
        count_((order + width_ - 1) / width_),
        entries_(count_ * (count_ + 1) / 2 * width_ * width_) {
    for (size_t row = order; row < count_ * width_; ++row)
      row_in(count_ - 1, row)[row % width_] = 1;
  }

  // Takes values[row] up to values[order].
  void set_row(size_t row, const double* values) {
    for (size_t tile = row / width_; tile < count_; ++tile) {
      const size_t first = std::max(row, tile * width_),
                   end = std::min(order_, (tile + 1) * width_);
      std::copy(values + first, values + end, row_in(tile, row) + (first - tile * width_));
    }
  }

  bool factor() { return path_.factor_tiles(entries_.data(), int32_t(count_)); }

 private:
  double* row_in(size_t tile, size_t row) {
    return entries_.data() + (tile * (tile + 1) / 2 * width_ + row) * width_;
  }

  const SimdPath& path_;
  const size_t order_, width_, count_;
  Array<double> entries_;
};

}  // namespace

bool factors(Span<const double> square, size_t order, const SimdPath& path) {
  Tiles tiles(order, path);
  for (size_t row = 0; row < order; ++row) tiles.set_row(row, square.data + row * order);
  return tiles.factor();
}

bool factors(const SymmetricMatrix& matrix, Span<const double> diagonal,
             const EliminationPlan& plan, const SimdPath& path) {
  const size_t order = plan.rows.size(), pivots = plan.columns.size(), tail = plan.tail_order();
  if (size_t(matrix.order()) != order || diagonal.size != order) {
    throw std::invalid_argument("the matrix, its diagonal and the plan differ in order");
  }
  const auto& starts = plan.columns.starts;
  const int32_t* positions = plan.columns.items.data();
  Array<int32_t> position(order);
  for (size_t at = 0; at < order; ++at) position[plan.rows[at]] = int32_t(at);

  Array<double> factor(plan.columns.items.size()), work(order);
  Tiles rest(tail, path);
  // A finished column waits in the list of the next position at which it has an entry.
  Array<int32_t> waiting(order, -1), next_waiting(pivots);
  Array<int64_t> cursor(pivots);
  Array<size_t> planned_in(order, order);
  auto wait = [&](int32_t column, int64_t at) {
    if (at == starts[column + 1]) return;
    cursor[column] = at;
    next_waiting[column] = waiting[positions[at]];
    waiting[positions[at]] = column;
  };

  for (size_t column = 0; column < order; ++column) {
    const int32_t row = plan.rows[column];
    // An entry that the plan failed to foresee would be lost silently, and the proof with it.
    auto require_planned = [&](size_t other) {
      if (column < pivots && planned_in[other] != column) {
        throw std::logic_error("the elimination plan misses an entry");
      }
    };
    if (column < pivots) {
      for (int32_t other : plan.columns[column]) planned_in[other] = column;
    }
    work[column] = diagonal[row];
    for (int64_t at = matrix.columns.starts[row]; at < matrix.columns.starts[row + 1]; ++at) {
      const size_t other = size_t(position[matrix.columns.items[at]]);
      if (other <= column) continue;
      require_planned(other);
      work[other] += matrix.values[at];
    }
    for (int32_t earlier = waiting[column]; earlier >= 0;) {
      const int32_t following = next_waiting[earlier];
      const int64_t first = cursor[earlier], end = starts[earlier + 1];
      // A column that fits in its parent in the elimination tree fits in all later ancestors.
      if (first == starts[earlier])
        std::for_each(positions + first + 1, positions + end, require_planned);
      const double multiplier = factor[first];
#pragma GCC unroll 4
      for (int64_t at = first; at < end; ++at) work[positions[at]] -= multiplier * factor[at];
      wait(earlier, first + 1);
      earlier = following;
    }
    if (column >= pivots) {
      rest.set_row(column - pivots, work.data() + pivots);
      std::fill(work.begin() + column, work.end(), 0.0);
      continue;
    }
    if (!(work[column] > 0) || std::isinf(work[column])) return false;
    const double pivot = std::sqrt(work[column]);
    for (int64_t at = starts[column]; at < starts[column + 1]; ++at) {
      factor[at] = work[positions[at]] / pivot;
      work[positions[at]] = 0;
    }
    wait(int32_t(column), starts[column]);
  }
  return rest.factor();
}

}  // namespace gwsat
