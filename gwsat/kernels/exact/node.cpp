#include "exact/node.hpp"

#include <cmath>
#include <limits>

namespace gwsat {

// Branching soon gains more than weaker inequalities would.
constexpr float kLeastViolation = 0.06f;

Node::Node(Span<const double> couplings, Span<const int8_t> spins, const NodeStart& start,
           const SimdPath& path)
    : HypermetricSolver(kNodeRank, path) {
  Array<int32_t> node_rows(spins.size);  // each row of the root as a signed row of this node
  for (size_t row = 0; row < spins.size; ++row) {
    node_rows[row] = spins[row] ? spins[row] : int32_t(root_rows_.size()) + 1;
    if (row > 0 && spins[row]) continue;
    root_rows_.push_back(int32_t(row));
    const float* vector = start.vectors.data + row * kNodeRank;
    vectors_.insert(vectors_.end(), vector, vector + kNodeRank);
  }
  merge_fixed(couplings, spins);
  for (size_t index = 0; index < start.multipliers.size; ++index) {
    const int16_t* stored = start.inequalities.data + index * kStoredInequalityWidth;
    Hypermetric inequality{};
    int size = 0;
    for (; size < kLongestInequality && stored[size]; ++size)
      inequality[size] = sign_of(stored[size]) * node_rows[row_of(stored[size])];
    if (!canonicalise(inequality, size)) continue;
    (stored[kLongestInequality] ? pools_.back() : pool_for(inequality))
        .add(inequality, start.multipliers[index]);
  }
  HypermetricSolver::start();
}

void Node::merge_fixed(Span<const double> couplings, Span<const int8_t> spins) {
  const size_t count = root_rows_.size();
  couplings_.resize(count * count);
  for (size_t root_row = 0, row = 0; root_row < spins.size; ++root_row) {
    const double* entries = couplings.data + root_row * spins.size;
    double field = 0, size = 0;
    for (size_t other = 0; other < spins.size; ++other) {
      field += entries[other] * spins[other];
      size += std::abs(entries[other]);
    }
    magnitude_ += size;
    if (spins[root_row]) {
      constant_ += field * spins[root_row] / 2;
      continue;
    }
    ++row;
    for (size_t other = 1; other < count; ++other)
      couplings_[row * count + other] = entries[root_rows_[other]];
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
  renew_inequalities(separator, kLeastViolation, random);
}

std::pair<Array<int16_t>, Array<float>> Node::stored_inequalities() const {
  Array<int16_t> inequalities;
  Array<float> multipliers;
  for (const Pool& pool : pools_) {
    for (size_t index = 0; index < pool.inequalities.size(); ++index) {
      for (int32_t member : pool.inequalities[index])
        inequalities.push_back(
            int16_t(member ? sign_of(member) * (root_rows_[row_of(member)] + 1) : 0));
      inequalities.push_back(pool.are_equalities);
      multipliers.push_back(pool.multipliers[index]);
    }
  }
  return {std::move(inequalities), std::move(multipliers)};
}

// Subtracts multiplier * (|signed sum|^2 - 1) / 2, which is never negative, for each inequality.
DenseLagrangian Node::lagrangian() const {
  const size_t count = order();
  DenseLagrangian form{constant_, couplings_, Array<double>(count)};
  double magnitude = magnitude_, additions = additions_ + double(count) + 8;
  for (const Pool& pool : pools_) {
    const Neighbour* members = pool.members.data();
    for (size_t index = 0; index < pool.inequalities.size(); ++index, members += pool.size) {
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
  // Adding n numbers errs by at most about n * (epsilon / 2) * the sum of their magnitudes. This is
  // twice that.
  form.constant -= additions * std::numeric_limits<double>::epsilon() * magnitude;
  return form;
}

}  // namespace gwsat
