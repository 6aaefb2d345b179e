// A dense Cholesky factorisation, in place. NumPy's copies the matrix twice and takes nearly twice
// as long, and SciPy's takes longer to import than most proofs do.
//
// Sums run in another order than LAPACK's, and may be fused, which the proofs' margin allows for.
#pragma once

#include "shared/simd_lanes.hpp"

namespace gwsat {
namespace {

typedef double Doubles __attribute__((vector_size(4 * kLanes), may_alias));

constexpr int kDoubles = kLanes / 2;
// A block of this many rows and registers stays in registers, and a slab's part of a tile in cache.
constexpr int kBlockRows = 4, kTileParts = kLanes == 4 ? 2 : 3, kSlabRows = 144;
constexpr int kTileWidth = kTileParts * kDoubles;

GWSAT_INLINE double* tile_of(double* tiles, int64_t tile) {
  return tiles + tile * (tile + 1) / 2 * kTileWidth * kTileWidth;
}

// Subtracts the factor's rows [first, end) from a block: A -= R^T R. `left` has their entries in
// the columns of the block's rows.
GWSAT_INLINE void update_block(Doubles* tile, const double* left, int32_t row, int32_t first,
                               int32_t end) {
  Doubles sums[kBlockRows * kTileParts];
#pragma GCC unroll 12
  for (int at = 0; at < kBlockRows * kTileParts; ++at) sums[at] = tile[row * kTileParts + at];
  for (int64_t above = first; above < end; ++above) {
#pragma GCC unroll 12
    for (int at = 0; at < kBlockRows * kTileParts; ++at) {
      sums[at] -=
          left[above * kTileWidth + at / kTileParts] * tile[above * kTileParts + at % kTileParts];
    }
  }
#pragma GCC unroll 12
  for (int at = 0; at < kBlockRows * kTileParts; ++at) tile[row * kTileParts + at] = sums[at];
}

// False if a pivot is not positive.
GWSAT_INLINE bool finish_block(Doubles* tile, const double* left, int32_t row, bool has_pivots) {
  for (int within = 0; within < kBlockRows; ++within) {
    Doubles* own = tile + (row + within) * kTileParts;
    for (int above = row; above < row + within; ++above) {
      const double factor = left[above * kTileWidth + within];
      for (int part = 0; part < kTileParts; ++part)
        own[part] -= factor * tile[above * kTileParts + part];
    }
    const double diagonal = left[(row + within) * kTileWidth + within];
    if (has_pivots && !(diagonal > 0 && diagonal < __builtin_inf())) return false;
    const double scale = 1 / (has_pivots ? __builtin_sqrt(diagonal) : diagonal);
    for (int part = 0; part < kTileParts; ++part) own[part] *= scale;
  }
  return true;
}

bool factor_tiles(double* tiles, int32_t tile_count) {
  static_assert(kSlabRows % kTileWidth == 0 && kTileWidth % kBlockRows == 0);
  for (int32_t first = 0; first < tile_count * kTileWidth; first += kSlabRows) {
    const int32_t end = first + kSlabRows;
    for (int32_t number = first / kTileWidth; number < tile_count; ++number) {
      Doubles* tile = reinterpret_cast<Doubles*>(tile_of(tiles, number));
      for (int32_t row = first; row < (number + 1) * kTileWidth; row += kBlockRows) {
        const double* left = tile_of(tiles, row / kTileWidth) + row % kTileWidth;
        update_block(tile, left, row, first, row < end ? row : end);
        if (row < end && !finish_block(tile, left, row, row / kTileWidth == number)) return false;
      }
    }
  }
  return true;
}

}  // namespace
}  // namespace gwsat
