// Compiled once for each instruction set: GWSAT_LANES floats fill a register.
// Nothing here may call the standard library, for the reason given in simd.hpp.
#include "bounds/simd_cholesky.hpp"
#include "exact/simd_node.hpp"
#include "exact/simd_separation.hpp"
#include "sdp/simd_sweep.hpp"
#include "search/simd_metropolis.hpp"

namespace gwsat {

extern const SimdPath GWSAT_PATH = {
    sweep,      alignments,      inner_products,      sum_groups,    normalise,    metropolis,
    add_forces, heavy_ball_step, triangle_violations, most_parallel, factor_tiles, kTileWidth};

}  // namespace gwsat
