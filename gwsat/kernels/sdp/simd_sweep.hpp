// Coordinate descent on unit vectors (the Mixing method of Wang, Chang and Kolter, 2017) with
// over-relaxation. The rank is a template argument so that a whole vector stays in registers.
#pragma once

#include "shared/simd_lanes.hpp"

namespace gwsat {
namespace {

template <int Rank>
struct __attribute__((may_alias)) Vector {
  static constexpr int kParts = Rank / kLanes;
  Lanes parts[kParts];

  GWSAT_INLINE void add(float factor, const Vector& other) {
#pragma GCC unroll 32
    for (int part = 0; part < kParts; ++part) parts[part] += factor * other.parts[part];
  }
  GWSAT_INLINE void scale(float factor) {
#pragma GCC unroll 32
    for (int part = 0; part < kParts; ++part) parts[part] *= factor;
  }
  GWSAT_INLINE Lanes products(const Vector& other) const {
    Lanes products = parts[0] * other.parts[0];
#pragma GCC unroll 32
    for (int part = 1; part < kParts; ++part) products += parts[part] * other.parts[part];
    return products;
  }
  GWSAT_INLINE float dot(const Vector& other) const { return sum_lanes(products(other)); }
};

// A number for each row of a batch, written by registers and read one by one.
template <int Count>
union Scalars {
  Lanes parts[Count / kLanes];
  float each[Count];
};

// Below this squared length a gradient has no direction that a float can trust.
constexpr float kNegligible = 1e-30f;

template <int Rank>
struct Loops {
  using Row = Vector<Rank>;

  template <bool Prefetch>
  static GWSAT_INLINE Row pair_gradient(const VectorView& view, int32_t row) {
    const Row* rows = reinterpret_cast<const Row*>(view.vectors);
    const Neighbour* at = view.neighbours + view.neighbour_starts[row];
    const Neighbour* end = view.neighbours + view.neighbour_starts[row + 1];
    auto add = [rows](Row& sum, const Neighbour* neighbour) {
      if (Prefetch) {
        const char* ahead = reinterpret_cast<const char*>(rows + neighbour[kPrefetchAhead].row);
        for (int line = 0; line < Rank / 16; ++line) __builtin_prefetch(ahead + 64 * line);
      }
      sum.add(neighbour->coefficient, rows[neighbour->row]);
    };
    Row sum{};
    if (Row::kParts <= 2) {
      // A short vector needs several sums in flight to hide the latency of each addition.
      Row second{};
      for (; end - at >= 4; at += 4) {
        add(sum, at), add(second, at + 1), add(sum, at + 2), add(second, at + 3);
      }
      sum.add(1, second);
    }
    for (; at < end; ++at) add(sum, at);
    return sum;
  }

  // A row's own part of a group's sum has constant length, so it is left out of the gradient.
  static GWSAT_INLINE void add_group_gradient(const VectorView& view, int32_t row, Row& gradient) {
    const Row* sums = reinterpret_cast<const Row*>(view.group_sums);
    float own = 0;
    for (int64_t at = view.membership_starts[row]; at < view.membership_starts[row + 1]; ++at) {
      const Membership member = view.memberships[at];
      const float coefficient = 2 * view.group_coefficients[member.group];
      gradient.add(coefficient * member.sign, sums[member.group]);
      own += coefficient;
    }
    gradient.add(-own, reinterpret_cast<const Row*>(view.vectors)[row]);
  }

  static GWSAT_INLINE void add_to_groups(const VectorView& view, int32_t row, const Row& change) {
    Row* sums = reinterpret_cast<Row*>(view.group_sums);
    for (int64_t at = view.membership_starts[row]; at < view.membership_starts[row + 1]; ++at) {
      sums[view.memberships[at].group].add(view.memberships[at].sign, change);
    }
  }

  // One row's update is a dependency chain of about 150 cycles, mostly in horizontal sums and
  // square roots. Non-adjacent rows are independent, so a batch of them goes through each stage
  // together, a row in each lane.
  static constexpr int kBatch = Rank <= 32 ? 32 : 16;

  template <bool Prefetch, bool Damped>
  static GWSAT_INLINE float move_unlinked(const VectorView& view, int32_t first, int count,
                                          float momentum) {
    Row* rows = reinterpret_cast<Row*>(view.vectors) + first;
    Row moved[kBatch];
    Lanes squares[kBatch];
    Scalars<kBatch> lengths, own_factors, scales;
    const int parts = (count + kLanes - 1) / kLanes;
    for (int row = count; row < parts * kLanes; ++row) squares[row] = Lanes{};
    for (int row = 0; row < count; ++row) {
      Row gradient = pair_gradient<Prefetch>(view, first + row);
      if (Damped) gradient.add(-view.damping[first + row], rows[row]);
      squares[row] = gradient.products(gradient);
      moved[row] = gradient;
    }
    for (int part = 0; part < parts; ++part) {
      const Lanes square = sum_each(squares + part * kLanes), length = square_roots(square);
      lengths.parts[part] = length * ((1 - momentum) / (1 + momentum));
      // Without a gradient, a row's own vector outweighs the rest, and it stays.
      own_factors.parts[part] =
          square > kNegligible ? momentum / (1 + momentum) * length : -1 - Lanes{};
    }
    for (int row = 0; row < count; ++row) {
      moved[row].add(own_factors.each[row], rows[row]);
      squares[row] = moved[row].products(moved[row]);
    }
    for (int part = 0; part < parts; ++part) {
      scales.parts[part] =
          -1 / square_roots(sum_each(squares + part * kLanes) + kNegligible * 1e-7f);
    }
    Lanes decrease{};
    for (int row = 0; row < count; ++row) {
      Row fresh = moved[row], step = rows[row];
      fresh.scale(scales.each[row]);
      step.add(-1, fresh);
      rows[row] = fresh;
      const float stiffness = lengths.each[row];
      decrease +=
          step.products(step) * (Damped ? stiffness + view.damping[first + row] : stiffness);
    }
    return sum_lanes(decrease) / 2;
  }

  template <bool Prefetch>
  static double sweep_unlinked(const VectorView view, int32_t begin, int32_t end, float momentum) {
    double decrease = 0;
    for (; begin < end; begin += kBatch) {
      const int count = end - begin < kBatch ? end - begin : kBatch;
      decrease += view.damping ? move_unlinked<Prefetch, true>(view, begin, count, momentum)
                               : move_unlinked<Prefetch, false>(view, begin, count, momentum);
    }
    return decrease;
  }

  template <bool Prefetch>
  static double sweep_with_groups(const VectorView view, int32_t begin, int32_t end,
                                  float momentum) {
    Row* rows = reinterpret_cast<Row*>(view.vectors);
    double decrease = 0;
    for (int32_t row = begin; row < end; ++row) {
      const Row old = rows[row];
      Row moved = pair_gradient<Prefetch>(view, row);
      add_group_gradient(view, row, moved);
      const float damping = view.damping ? view.damping[row] : 0;
      moved.add(-damping, old);
      const float square = moved.dot(moved);
      if (!(square > kNegligible)) continue;
      const float length = __builtin_sqrtf(square);
      moved.add(momentum / (1 + momentum) * length, old);
      moved.scale(-1 / __builtin_sqrtf(moved.dot(moved)));
      rows[row] = moved;
      moved.add(-1, old);
      // From the step's length: its product with the gradient would drown in rounding at the end.
      decrease += moved.dot(moved) * (length * (1 - momentum) / (1 + momentum) + damping) / 2;
      add_to_groups(view, row, moved);
    }
    return decrease;
  }

  static void alignments(const VectorView view, int32_t begin, int32_t end, double* out,
                         float* across) {
    for (int32_t row = begin; row < end; ++row) {
      Row gradient =
          view.prefetch ? pair_gradient<true>(view, row) : pair_gradient<false>(view, row);
      if (view.membership_starts) add_group_gradient(view, row, gradient);
      const Row& own = reinterpret_cast<const Row*>(view.vectors)[row];
      out[row] = gradient.dot(own);
      if (!across) continue;
      gradient.add(-float(out[row]), own);
      reinterpret_cast<Row*>(across)[row] = gradient;
    }
  }

  static void inner_products(const float* vectors, const int32_t* first, const int32_t* second,
                             int64_t count, double* out) {
    const Row* rows = reinterpret_cast<const Row*>(vectors);
    int64_t pair = 0;
    for (; count - pair >= kLanes; pair += kLanes) {
      Lanes products[kLanes];
      for (int lane = 0; lane < kLanes; ++lane)
        products[lane] = rows[first[pair + lane]].products(rows[second[pair + lane]]);
      const Lanes sums = sum_each(products);
      for (int lane = 0; lane < kLanes; ++lane) out[pair + lane] = sums[lane];
    }
    for (; pair < count; ++pair) out[pair] = rows[first[pair]].dot(rows[second[pair]]);
  }

  static void sum_groups(const VectorView view, int32_t row_count, int32_t group_count,
                         double* squares) {
    Row* sums = reinterpret_cast<Row*>(view.group_sums);
    for (int32_t group = 0; group < group_count; ++group) sums[group] = Row{};
    for (int32_t row = 0; row < row_count; ++row) {
      add_to_groups(view, row, Row(reinterpret_cast<const Row*>(view.vectors)[row]));
    }
    for (int32_t group = 0; group < group_count; ++group) {
      squares[group] = sums[group].dot(sums[group]);
    }
  }

  static void normalise(float* vectors, int32_t row_count) {
    Row* rows = reinterpret_cast<Row*>(vectors);
    for (int32_t row = 0; row < row_count; ++row) {
      rows[row].scale(1 / __builtin_sqrtf(rows[row].dot(rows[row])));
    }
  }
};

template <class Call>
auto with_rank(int rank, Call call) {
  if (rank == 16) return call(Loops<16>());
  if (rank == 32) return call(Loops<32>());
  if (rank == 48) return call(Loops<48>());
  if (rank == 64) return call(Loops<64>());
  if (rank == 96) return call(Loops<96>());
  return call(Loops<128>());
}

double sweep(const VectorView& view, int32_t begin, int32_t end, float momentum) {
  return with_rank(view.rank, [&](auto loops) {
    if (!view.membership_starts) {
      return view.prefetch ? loops.template sweep_unlinked<true>(view, begin, end, momentum)
                           : loops.template sweep_unlinked<false>(view, begin, end, momentum);
    }
    return view.prefetch ? loops.template sweep_with_groups<true>(view, begin, end, momentum)
                         : loops.template sweep_with_groups<false>(view, begin, end, momentum);
  });
}

void alignments(const VectorView& view, int32_t begin, int32_t end, double* out, float* across) {
  with_rank(view.rank, [&](auto loops) { loops.alignments(view, begin, end, out, across); });
}

void inner_products(int rank, const float* vectors, const int32_t* first, const int32_t* second,
                    int64_t count, double* out) {
  with_rank(rank, [&](auto loops) { loops.inner_products(vectors, first, second, count, out); });
}

void sum_groups(const VectorView& view, int32_t row_count, int32_t group_count, double* squares) {
  with_rank(view.rank,
            [&](auto loops) { loops.sum_groups(view, row_count, group_count, squares); });
}

void normalise(int rank, float* vectors, int32_t row_count) {
  with_rank(rank, [&](auto loops) { loops.normalise(vectors, row_count); });
}

}  // namespace
}  // namespace gwsat
