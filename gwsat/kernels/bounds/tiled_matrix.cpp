#include "bounds/tiled_matrix.hpp"

#include "shared/threads.hpp"

namespace gwsat {

constexpr size_t kTileColumns = 1 << 17;  // half a megabyte of floats

TiledMatrix::TiledMatrix(const SymmetricMatrix& matrix) : order_(size_t(matrix.order())) {
  const auto& columns = matrix.columns;
  tiles_ = Rows<Entry>::gather(order_ / kTileColumns + 1, [&](auto put) {
    for (int32_t row = 0; row < matrix.order(); ++row) {
      for (int64_t at = columns.starts[row]; at < columns.starts[row + 1]; ++at) {
        const int32_t column = columns.items[at];
        put(size_t(column) / kTileColumns, Entry{row, column, float(matrix.values[at])});
      }
    }
  });
}

Array<double> TiledMatrix::multiply_scaled(Span<const double> scales, Span<const double> diagonal,
                                           Span<const double> vector, int threads) const {
  Array<float> scaled(order_), sums(order_);
  Array<double> product(order_);
  split_evenly(order_, threads, [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) scaled[row] = float(scales[row] * vector[row]);
  });
  split_evenly(order_, threads, [&](size_t begin, size_t end) {
    auto is_above = [](const Entry& entry, size_t row) { return size_t(entry.row) < row; };
    for (size_t tile = 0; tile < tiles_.size(); ++tile) {
      const auto entries = tiles_[tile];
      const Entry* at = std::lower_bound(entries.begin(), entries.end(), begin, is_above);
      const Entry* last = std::lower_bound(at, entries.end(), end, is_above);
      for (; at < last; ++at) sums[at->row] += at->value * scaled[at->column];
    }
    for (size_t row = begin; row < end; ++row) {
      product[row] = scales[row] * sums[row] - diagonal[row] * vector[row];
    }
  });
  return product;
}

}  // namespace gwsat
