// The two halves of an iteration of hypermetric_solver.hpp: multipliers, and then vectors.
#pragma once

#include "shared/simd_lanes.hpp"

namespace gwsat {
namespace {

template <int Parts>
GWSAT_INLINE Lanes* node_row(float* rows, int32_t row) {
  return reinterpret_cast<Lanes*>(rows) + row * Parts;
}

// A register of inequalities at a time, so that their multipliers move together.
template <int Parts, int Size>
void add_forces_of_size(const HypermetricsView pool, const NodeView node, float penalty,
                        float rate) {
  for (int32_t first = 0; first < pool.count; first += kLanes) {
    const Neighbour* members = pool.members + int64_t(first) * Size;
    Lanes totals[kLanes][Parts], squares[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      Lanes total[Parts] = {}, square = {};
      for (int place = 0; place < Size; ++place) {
        const Neighbour member = members[lane * Size + place];
        const Lanes* vector = node_row<Parts>(node.vectors, member.row);
        for (int part = 0; part < Parts; ++part) total[part] += member.coefficient * vector[part];
      }
      for (int part = 0; part < Parts; ++part) {
        totals[lane][part] = total[part];
        square += total[part] * total[part];
      }
      squares[lane] = square;
    }
    Lanes& multipliers = *reinterpret_cast<Lanes*>(pool.multipliers + first);
    const Lanes penalties = *reinterpret_cast<const Lanes*>(pool.penalties + first) * penalty;
    const Lanes slacks = (sum_each(squares) - 1.0f) * 0.5f;
    const Lanes augmented =
        larger(multipliers - penalties * slacks, Lanes{} + pool.lowest_multiplier);
    const Lanes moved = multipliers + rate * (augmented - multipliers);
    // A multiplier on its way to 0 would otherwise end as a slow subnormal number.
    multipliers = larger(moved, -moved) > 1e-20f ? moved : Lanes{};
    for (int lane = 0; lane < kLanes; ++lane) {
      Lanes force[Parts];
      for (int part = 0; part < Parts; ++part) force[part] = augmented[lane] * totals[lane][part];
      for (int place = 0; place < Size; ++place) {
        const Neighbour member = members[lane * Size + place];
        Lanes* forces = node_row<Parts>(node.forces, member.row);
        for (int part = 0; part < Parts; ++part) forces[part] -= member.coefficient * force[part];
      }
    }
  }
}

template <int Parts>
void add_forces_of_rank(const HypermetricsView& pool, const NodeView& node, float penalty,
                        float rate) {
  if (pool.size == 3) add_forces_of_size<Parts, 3>(pool, node, penalty, rate);
  if (pool.size == 5) add_forces_of_size<Parts, 5>(pool, node, penalty, rate);
  if (pool.size == 7) add_forces_of_size<Parts, 7>(pool, node, penalty, rate);
}

void add_forces(const HypermetricsView& pool, const NodeView& node, float penalty, float rate) {
  if (node.rank == kNodeRank)
    return add_forces_of_rank<kNodeRank / kLanes>(pool, node, penalty, rate);
  add_forces_of_rank<kSparseRank / kLanes>(pool, node, penalty, rate);
}

template <int Parts>
void add_couplings(const NodeView node) {
  for (int32_t row = 0; row < node.row_count; ++row) {
    const Lanes* vector = node_row<Parts>(node.vectors, row);
    Lanes* forces = node_row<Parts>(node.forces, row);
    Lanes gradient[Parts], other_half[Parts] = {}, products = {};
    for (int part = 0; part < Parts; ++part) gradient[part] = forces[part];
    const auto add = [&](Lanes* total, Neighbour neighbour) {
      const Lanes* other = node_row<Parts>(node.vectors, neighbour.row);
      for (int part = 0; part < Parts; ++part) total[part] += neighbour.coefficient * other[part];
    };
    const Neighbour* next = node.neighbours + node.neighbour_starts[row];
    const Neighbour* end = node.neighbours + node.neighbour_starts[row + 1];
    for (; next + 1 < end; next += 2) {  // two chains of additions hide each other's latency
      add(gradient, next[0]);
      add(other_half, next[1]);
    }
    if (next < end) add(gradient, *next);
    for (int part = 0; part < Parts; ++part) {
      forces[part] = gradient[part] + other_half[part];
      products += forces[part] * vector[part];
    }
    node.alignments[row] = sum_lanes(products);
  }
}

// A Jacobi update: momentum is unstable if a row sees the new vectors of earlier ones.
template <int Parts>
void heavy_ball_step_of_rank(const NodeView node, float step, float momentum) {
  add_couplings<Parts>(node);
  for (int32_t row = 0; row < node.row_count && step > 0; ++row) {
    Lanes* vector = node_row<Parts>(node.vectors, row);
    Lanes* velocity = node_row<Parts>(node.velocities, row);
    const Lanes* gradient = node_row<Parts>(node.forces, row);
    const float step_size = step / node.masses[row], alignment = node.alignments[row];
    Lanes moved[Parts], squares = {};
    for (int part = 0; part < Parts; ++part) {
      moved[part] = vector[part] + momentum * velocity[part] -
                    step_size * (gradient[part] - alignment * vector[part]);
      squares += moved[part] * moved[part];
    }
    const float shrink = 1 / __builtin_sqrtf(sum_lanes(squares) + 1e-30f);
    for (int part = 0; part < Parts; ++part) {
      // The offset keeps unused coordinates from fading into slow subnormal numbers.
      const Lanes unit = moved[part] * shrink + 1e-12f;
      velocity[part] = unit - vector[part];
      vector[part] = unit;
    }
  }
  __builtin_memset(node.forces, 0, sizeof(float) * node.rank * node.row_count);
}

void heavy_ball_step(const NodeView& node, float step, float momentum) {
  if (node.rank == kNodeRank)
    return heavy_ball_step_of_rank<kNodeRank / kLanes>(node, step, momentum);
  heavy_ball_step_of_rank<kSparseRank / kLanes>(node, step, momentum);
}

}  // namespace
}  // namespace gwsat
