#include "exact/sparse_hypermetrics.hpp"

#include <cmath>

namespace gwsat {
namespace {

// So many of each member's links are tried for a further member.
constexpr int kLinksTried = 12;
constexpr int kOddsToGrow = 64;
constexpr float kLeastViolation = 0.008f;

class NearSeparator final : public Separator {
 public:
  NearSeparator(const Array<float>& vectors, Rows<int32_t> links, Random& random,
                const SimdPath& path)
      : path_(path), links_(std::move(links)), random_(random) {
    vectors_.reserve(vectors.size() + kSparseRank);
    vectors_.assign(vectors.begin(), vectors.end());
    vectors_.resize(vectors.size() + kSparseRank);
    std::fill_n(scratch_rows_, kMostCandidates, int32_t(links_.size()));
  }

  // It also grows a few satisfied triangles: a pentagonal inequality can be violated alone.
  Array<Violated> initial_inequalities(size_t most, float least_violation) override {
    Array<Violated> found;
    for (int32_t one = 0; size_t(one) < links_.size(); ++one) {
      for (int32_t other : links_[one]) {
        if (other > one) break;
        // A violated triangle has pairs that point apart.
        Neighbour members[3] = {{one, 1}, {other, product(one, other) > 0 ? -1.0f : 1.0f}};
        members[2] = best_addition(members, 2);
        const Violated next = with_violation(members, 3);
        if (next.violation > least_violation) found.push_back(next);
        if (next.violation > least_violation || next.inequality[2] == 0 ||
            random_.below(kOddsToGrow))
          continue;
        const Violated grown = search_from(next.inequality, true, random_);
        if (grown.score() > least_violation) found.push_back({grown.inequality, grown.score()});
      }
    }
    keep_most_violated(found, most);
    return found;
  }

 private:
  static constexpr int kMostCandidates = kLongestInequality * kLinksTried + 1;

  float product(int32_t one, int32_t other) const override {
    double result;
    path_.inner_products(kSparseRank, vectors_.data(), &one, &other, 1, &result);
    return float(result);
  }

  int32_t random_candidate(const Neighbour* members, int count, Random& random) const override {
    const auto links = links_[members[random.below(count)].row];
    return links[random.below(links.size)];
  }

  int32_t most_parallel(const Neighbour* members, int count, int32_t current) override {
    float* sum = vectors_.data() + links_.size() * kSparseRank;
    std::fill_n(sum, kSparseRank, 0.0f);
    int32_t rows[kMostCandidates] = {current};
    int listed = current >= 0;
    for (const Neighbour* member = members; member < members + count; ++member) {
      const float* vector = vectors_.data() + size_t(member->row) * kSparseRank;
      for (int at = 0; at < kSparseRank; ++at) sum[at] += member->coefficient * vector[at];
      const auto links = links_[member->row];
      const bool is_hub = links.size > size_t(kLinksTried);
      for (size_t at = 0; at < std::min(links.size, size_t(kLinksTried)); ++at)
        rows[listed++] = links[is_hub ? random_.below(links.size) : at];
    }
    double products[kMostCandidates], highest = -1;
    path_.inner_products(kSparseRank, vectors_.data(), rows, scratch_rows_, listed, products);
    int32_t best = members[0].row;  // if there is no other; the inequality is then trivial
    for (int at = 0; at < listed; ++at) {
      const auto is_it = [&](const Neighbour& member) { return member.row == rows[at]; };
      if (std::abs(products[at]) <= highest || std::any_of(members, members + count, is_it))
        continue;
      highest = std::abs(products[at]), best = rows[at];
    }
    return best;
  }

  const SimdPath& path_;
  const Rows<int32_t> links_;  // ascending
  Random& random_;
  Array<float> vectors_;  // with one more row, for a sum
  int32_t scratch_rows_[kMostCandidates];
};

}  // namespace

SparseHypermetrics::SparseHypermetrics(Span<const float> vectors, Span<const int32_t> first,
                                       Span<const int32_t> second, Span<const double> couplings,
                                       const SimdPath& path)
    : HypermetricSolver(kSparseRank, path) {
  require_size(first.size, couplings.size), require_size(second.size, couplings.size);
  vectors_.assign(vectors.begin(), vectors.end());
  neighbours_ = Rows<Neighbour>::gather(vectors.size / kSparseRank, [&](auto put) {
    for (size_t pair = 0; pair < couplings.size; ++pair) {
      put(size_t(first[pair]), Neighbour{second[pair], float(couplings[pair])});
      put(size_t(second[pair]), Neighbour{first[pair], float(couplings[pair])});
    }
  });
  start();
}

Rows<int32_t> SparseHypermetrics::links() const {
  const auto repeated = Rows<int32_t>::gather(size_t(order()), [&](auto put) {
    for (int32_t row = 0; row < order(); ++row)
      for (const Neighbour& other : neighbours_[row]) put(size_t(row), other.row);
    for (const Pool& pool : pools_) {
      for (const Hypermetric& members : pool.inequalities) {
        for (int one = 0; one < pool.size; ++one)
          for (int other = 0; other < pool.size; ++other)
            if (one != other) put(size_t(row_of(members[one])), row_of(members[other]));
      }
    }
  });
  // The transpose is the same, but sorted.
  Array<int32_t> last_seen_in;
  return Rows<int32_t>::gather(size_t(order()), [&](auto put) {
    last_seen_in.assign(order(), -1);
    for (int32_t row = 0; row < order(); ++row) {
      for (int32_t other : repeated[row])
        if (std::exchange(last_seen_in[other], row) != row) put(size_t(other), row);
    }
  });
}

size_t SparseHypermetrics::separate(uint64_t seed) {
  Random random(seed);
  NearSeparator separator(vectors_, links(), random, path_);
  renew_inequalities(separator, kLeastViolation, random);
  size_t count = 0;
  for (const Pool& pool : pools_) count += pool.inequalities.size();
  return count;
}

std::pair<Array<int32_t>, Array<float>> SparseHypermetrics::inequalities() const {
  Array<int32_t> flat;
  Array<float> multipliers;
  for (const Pool& pool : pools_) {
    for (size_t index = 0; index < pool.inequalities.size(); ++index) {
      const Hypermetric& members = pool.inequalities[index];
      const auto end = members.begin() + pool.size;
      if (!(pool.multipliers[index] > 0) || std::adjacent_find(members.begin(), end) != end)
        continue;
      flat.insert(flat.end(), members.begin(), members.end());
      multipliers.push_back(pool.multipliers[index]);
    }
  }
  return {std::move(flat), std::move(multipliers)};
}

}  // namespace gwsat
