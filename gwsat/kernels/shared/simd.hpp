// The loops over vectors, once for each instruction set, and the choice among them.
// simd_path.cpp includes this header under wider instruction sets, so it must define no function:
// the linker could keep that copy and run it on a CPU that lacks them.
#pragma once

#include <cstdint>

namespace gwsat {

struct Neighbour {
  int32_t row;
  float coefficient;
};

struct Membership {
  int32_t group;
  float sign;
};

// The function to minimise: the sum of coefficient * v_i.v_j over pairs of rows, plus the sum of
// coefficient * |signed sum of the members' vectors|^2 over groups.
struct VectorView {
  int rank;        // one of kRanks
  float* vectors;  // rows of `rank` floats, aligned to 64 bytes
  const int64_t* neighbour_starts;
  const Neighbour* neighbours;
  const int64_t* membership_starts;  // null without groups
  const Membership* memberships;
  const float* group_coefficients;
  float* group_sums;
  const float* damping;  // the weight of each row's proximal term |v - v_old|^2 / 2, or null
  bool prefetch;         // the vectors do not fit in the cache
};

constexpr int kRanks[] = {16, 32, 48, 64, 96, 128};

// A prefetch reads this many neighbours ahead, so the array carries as many spare ones.
constexpr int kPrefetchAhead = 24;

constexpr int kReplicas = 16;
constexpr int kNoiseBits = 12;

// kReplicas copies of an Ising model, whose energy is the sum of coefficient * s_i * s_j.
struct SpinView {
  int32_t row_count;
  uint32_t* spins;  // bit r of a row's word is its spin in replica r
  const int64_t* neighbour_starts;
  const Neighbour* neighbours;
  const float* half_totals;  // of each row's coefficients
  const float* heats;        // a row's temperature is `temperature` + `spread` * heats[row]
  const float* noise;        // 2^kNoiseBits + kReplicas exponential random numbers
};

// The ranks of the vectors in branch and bound, and under hypermetric inequalities on a large
// graph. There the lower rank reaches the same value, but its multipliers prove a tenth less of the
// gain.
constexpr int kNodeRank = 48, kSparseRank = 96;
// The most lanes that any path has.
constexpr int kMostLanes = 16;

// Hypermetric inequalities on `size` signed vectors. The count is a multiple of kMostLanes.
struct HypermetricsView {
  int size;  // 3, 5 or 7
  int32_t count;
  const Neighbour* members;  // each one's coefficient is its sign
  float* multipliers;
  const float* penalties;
  float lowest_multiplier;
};

struct NodeView {
  int rank;  // kNodeRank or kSparseRank
  int32_t row_count;
  float* vectors;
  float* velocities;
  float* forces;  // the inequalities' part of the gradient
  const float* masses;
  const int64_t* neighbour_starts;
  const Neighbour* neighbours;
  float* alignments;  // each vector's inner product with its gradient
};

// Rows are `stride` apart, a multiple of kMostLanes, and are filled up with zeros.
struct GramView {
  int32_t order;
  int32_t stride;
  const float* entries;
};

struct SimdPath {
  // Moves rows [begin, end) in turn to their minimiser, over-relaxed by `momentum`. Without groups,
  // no two of these rows may be neighbours. Returns the decrease of the function, to second order
  // in the steps.
  double (*sweep)(const VectorView&, int32_t begin, int32_t end, float momentum);
  // For each row, its alignment: the inner product of its vector and its gradient. `across`, if
  // given, gets the gradient's tangent part, which is the Riemannian gradient.
  void (*alignments)(const VectorView&, int32_t begin, int32_t end, double* out, float* across);
  void (*inner_products)(int rank, const float* vectors, const int32_t* first,
                         const int32_t* second, int64_t count, double* out);
  void (*sum_groups)(const VectorView&, int32_t row_count, int32_t group_count, double* squares);
  void (*normalise)(int rank, float* vectors, int32_t row_count);
  // Offers every spin of every replica one flip.
  void (*metropolis)(const SpinView&, float temperature, float spread, uint32_t seed);
  // Adds the inequalities' part of the augmented Lagrangian's gradient to `forces`, with the
  // penalties scaled by `penalty`. Each multiplier takes the fraction `rate` of its usual update.
  void (*add_forces)(const HypermetricsView&, const NodeView&, float penalty, float rate);
  // One step of the heavy-ball method on the spheres. It records alignments and clears the forces.
  void (*heavy_ball_step)(const NodeView&, float step, float momentum);
  // out[j], for j > row, is the largest violation of a triangle inequality on (row, j, k > j).
  void (*triangle_violations)(const GramView&, int32_t row, float* out);
  // The non-member j that maximises |v_j . signed sum of the members|.
  int32_t (*most_parallel)(const GramView&, const Neighbour* members, int count);
  // Tells whether a matrix has a Cholesky factor, and overwrites it. Each tile has `tile_width`
  // columns, by rows from the top down to the diagonal.
  bool (*factor_tiles)(double* tiles, int32_t tile_count);
  int32_t tile_width;
};

extern const SimdPath portable_path, avx2_path, avx512_path;

}  // namespace gwsat
