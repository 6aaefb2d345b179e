#include "low_rank.hpp"

#include <algorithm>
#include <iterator>
#include <new>
#include <stdexcept>

#include "random.hpp"

namespace gwsat {
namespace {

// About the size of a second-level cache.
constexpr size_t kCacheBytes = size_t(1) << 20;

}  // namespace

LowRank::LowRank(int32_t order, Span<const int32_t> first, Span<const int32_t> second,
                 Clauses groups, const SimdPath& path)
    : path_(path),
      order_(order),
      first_(first.begin(), first.end()),
      second_(second.begin(), second.end()),
      group_coefficients_(groups.size()) {
  auto pairs = Rows<int32_t>::gather(size_t(order), [&](auto put) {
    for (size_t pair = 0; pair < first.size; ++pair) {
      put(size_t(first_[pair]), int32_t(pair));
      put(size_t(second_[pair]), int32_t(pair));
    }
  });
  neighbours_.items.resize(pairs.items.size() + kPrefetchAhead);
  for (int32_t row = 0; row < order; ++row) {
    for (int64_t at = pairs.starts[row]; at < pairs.starts[row + 1]; ++at) {
      neighbours_.items[at].row = first_[pairs.items[at]] ^ second_[pairs.items[at]] ^ row;
    }
  }
  neighbours_.starts = std::move(pairs.starts);
  neighbour_pairs_ = std::move(pairs.items);
  if (groups.size() == 0) return;
  memberships_ = Rows<Membership>::gather(size_t(order), [&](auto put) {
    for (size_t group = 0; group < groups.size(); ++group) {
      for (int32_t member : groups[group]) {
        put(size_t(std::abs(member)), Membership{int32_t(group), member < 0 ? -1.0f : 1.0f});
      }
    }
  });
}

LowRank::Floats LowRank::allocate(size_t count) {
  Floats floats(static_cast<float*>(std::aligned_alloc(64, (count + 16) * sizeof(float))));
  if (!floats) throw std::bad_alloc();
  return floats;
}

void LowRank::widen(int rank, float size, uint64_t seed) {
  if (rank <= rank_ || std::find(std::begin(kRanks), std::end(kRanks), rank) == std::end(kRanks)) {
    throw std::invalid_argument("the rank must grow to one of RANKS");
  }
  Floats wider = allocate(size_t(order_) * rank);
  Random random(seed);
  for (size_t row = 0; row < size_t(order_); ++row) {
    float* vector = wider.get() + row * rank;
    std::copy_n(vectors_.get() + row * rank_, rank_, vector);
    for (int at = rank_; at < rank; at += 8) {
      const uint64_t bytes = random.next();
      for (int byte = 0; byte < 8; ++byte) {
        vector[at + byte] = (float(int8_t(bytes >> 8 * byte)) + 0.5f) * (size / 128);
      }
    }
  }
  vectors_ = std::move(wider);
  rank_ = rank;
  path_.normalise(rank_, vectors_.get(), order_);
  group_sums_ = allocate(group_coefficients_.size() * rank);
  std::vector<double> squares(group_coefficients_.size());
  sum_groups(squares.data());
}

void LowRank::set_coefficients(Span<const double> coefficients) {
  if (coefficients.size != feature_count()) throw std::invalid_argument("one for each feature");
  for (size_t at = 0; at < neighbour_pairs_.size(); ++at) {
    neighbours_.items[at].coefficient = float(coefficients[neighbour_pairs_[at]]);
  }
  std::copy(coefficients.begin() + first_.size(), coefficients.end(), group_coefficients_.begin());
}

void LowRank::set_damping(Span<const double> damping) {
  if (damping.size != size_t(order_)) throw std::invalid_argument("one for each row");
  damping_.assign(damping.begin(), damping.end());
}

VectorView LowRank::view() {
  if (rank_ == 0) throw std::logic_error("widen() must first give the vectors a rank");
  return {rank_,
          vectors_.get(),
          neighbours_.starts.data(),
          neighbours_.items.data(),
          group_coefficients_.empty() ? nullptr : memberships_.starts.data(),
          memberships_.items.data(),
          group_coefficients_.data(),
          group_sums_.get(),
          damping_.empty() ? nullptr : damping_.data(),
          size_t(order_) * rank_ * sizeof(float) > kCacheBytes};
}

double LowRank::sweep(int count, float momentum) {
  double decrease = 0;
  for (int done = 0; done < count; ++done) decrease += path_.sweep(view(), 0, order_, momentum);
  return decrease;
}

// Sweeps keep the sums up to date; adding them afresh clears the rounding errors that pile up.
void LowRank::sum_groups(double* squares) {
  if (group_coefficients_.empty()) return;
  path_.sum_groups(view(), order_, int32_t(group_coefficients_.size()), squares);
}

std::vector<float> LowRank::vectors() const {
  return {vectors_.get(), vectors_.get() + size_t(order_) * rank_};
}

std::vector<double> LowRank::features() {
  std::vector<double> features(feature_count());
  path_.inner_products(view().rank, vectors_.get(), first_.data(), second_.data(),
                       int64_t(first_.size()), features.data());
  sum_groups(features.data() + first_.size());
  return features;
}

std::vector<double> LowRank::alignments() {
  std::vector<double> alignments(order_);
  path_.alignments(view(), 0, order_, alignments.data());
  return alignments;
}

}  // namespace gwsat
