#include "exact/node.hpp"

#include <cmath>
#include <limits>

namespace gwsat {

// Branching soon gains more than weaker inequalities would.
constexpr float kLeastViolation = 0.06f;

Node::Node(Span<const double> couplings, Span<const int8_t> spins, const NodeStart& start,
           const SimdPath& path)
    : HypermetricSolver(kNodeRank, path) {
  Array<int32_t> stand_ins(spins.size);  // as members of a sum
  for (size_t row = 0; row < spins.size; ++row) {
    stand_ins[row] = spins[row] ? spins[row] : int32_t(whole_rows_.size()) + 1;
    if (row > 0 && spins[row]) continue;
    whole_rows_.push_back(int32_t(row));
    const float* vector = start.vectors.data + row * kNodeRank;
    vectors_.insert(vectors_.end(), vector, vector + kNodeRank);
  }
  merge_fixed(couplings, spins);
  for (size_t index = 0; index < start.multipliers.size; ++index) {
    const int16_t* stored = start.sums.data + index * kStoredSumWidth;
    Hypermetric sum{};
    int size = 0;
    for (; size < kLongestSum && stored[size]; ++size)
      sum[size] = sign_of(stored[size]) * stand_ins[row_of(stored[size])];
    if (!tidy(sum, size)) continue;
    (stored[kLongestSum] ? pools_.back() : pool_for(sum)).add(sum, start.multipliers[index]);
  }
  HypermetricSolver::start();
}

void Node::merge_fixed(Span<const double> couplings, Span<const int8_t> spins) {
  const size_t count = whole_rows_.size();
  couplings_.resize(count * count);
  for (size_t whole = 0, row = 0; whole < spins.size; ++whole) {
    const double* entries = couplings.data + whole * spins.size;
    double field = 0, size = 0;
    for (size_t other = 0; other < spins.size; ++other) {
      field += entries[other] * spins[other];
      size += std::abs(entries[other]);
    }
    magnitude_ += size;
    if (spins[whole]) {
      constant_ += field * spins[whole] / 2;
      continue;
    }
    ++row;
    for (size_t other = 1; other < count; ++other)
      couplings_[row * count + other] = entries[whole_rows_[other]];
    couplings_[row] = couplings_[row * count] = field;
  }
  additions_ = 2.0 * double(spins.size);

  for (size_t row = 0; row < count; ++row) {
    for (size_t other = 0; other < count; ++other) {
      const double coupling = couplings_[row * count + other];
      if (coupling != 0) neighbours_.items.push_back({int32_t(other), float(coupling)});
    }
    neighbours_.close_row();
  }
}

void Node::separate(Span<const float> gram, uint64_t seed) {
  DenseSeparator separator(gram, order(), path_);
  Random random(seed);
  renew_sums(separator, kLeastViolation, random);
}

std::pair<Array<int16_t>, Array<float>> Node::stored_inequalities() const {
  Array<int16_t> sums;
  Array<float> multipliers;
  for (const Pool& pool : pools_) {
    for (size_t index = 0; index < pool.sums.size(); ++index) {
      for (int32_t member : pool.sums[index])
        sums.push_back(int16_t(member ? sign_of(member) * (whole_rows_[row_of(member)] + 1) : 0));
      sums.push_back(pool.are_equalities);
      multipliers.push_back(pool.multipliers[index]);
    }
  }
  return {std::move(sums), std::move(multipliers)};
}

// The cost is at least itself minus multiplier * (|sum|^2 - 1) / 2 for each sum.
DenseLagrangian Node::lagrangian() const {
  const size_t count = order();
  DenseLagrangian form{constant_, couplings_, Array<double>(count)};
  double magnitude = magnitude_, additions = additions_ + double(count) + 8;
  for (const Pool& pool : pools_) {
    const Neighbour* members = pool.members.data();
    for (size_t index = 0; index < pool.sums.size(); ++index, members += pool.size) {
      const double multiplier = pool.multipliers[index];
      if (!(multiplier > 0 || pool.are_equalities)) continue;
      for (const Neighbour* one = members; one < members + pool.size; ++one) {
        double* row = form.matrix.data() + one->row * count;
        for (const Neighbour* other = members; other < members + pool.size; ++other)
          row[other->row] -= multiplier * one->coefficient * other->coefficient;
      }
      form.constant += multiplier / 2;
      magnitude += std::abs(multiplier) * (pool.size * pool.size + 1);
      additions += pool.size * pool.size;
    }
  }
  for (double& entry : form.matrix) entry /= 2;
  for (size_t row = 0; row < count; ++row) {
    const double diagonal = std::exchange(form.matrix[row * count + row], 0);
    form.constant += diagonal;
    form.duals[row] = alignments_[row] / 2 - diagonal;
  }
  // A sum of n numbers is off by at most about n roundoffs of their sizes' sum; this is twice that.
  form.constant -= additions * std::numeric_limits<double>::epsilon() * magnitude;
  return form;
}

}  // namespace gwsat
