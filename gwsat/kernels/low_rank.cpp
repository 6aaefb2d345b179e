#include "low_rank.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <iterator>
#include <new>
#include <numeric>
#include <stdexcept>

#include "random.hpp"
#include "threads.hpp"

namespace gwsat {
namespace {

// About the size of a second-level cache.
constexpr size_t kCacheBytes = size_t(1) << 20;
constexpr size_t kHugePage = size_t(1) << 21;
// A decrease for each row, with coefficients of about 1, that is nothing but rounding.
constexpr double kNoiseFloor = 1e-13;

}  // namespace

LowRank::LowRank(int32_t order, Span<const int32_t> first, Span<const int32_t> second,
                 Clauses groups, const SimdPath& path, int threads)
    : path_(path),
      order_(order),
      threads_(threads),
      first_(first.size),
      second_(first.size),
      group_coefficients_(groups.size()) {
  // Groups tie rows together in ways that the colouring does not see. A small dense program gains
  // less from an order than finding one costs.
  if (groups.size() > 0 || (first.size > 8 * size_t(order) && first.size < kEntriesForAThread)) {
    layout_ = natural_order(order);
    threads_ = 1;
  } else {
    layout_ = coloured_order(Rows<int32_t>::gather(size_t(order), [&](auto put) {
      for (size_t pair = 0; pair < first.size; ++pair) {
        put(size_t(first[pair]), second[pair]);
        put(size_t(second[pair]), first[pair]);
      }
    }));
  }
  converged_.resize(layout_.bundle_starts.size() - 1);
  for (size_t pair = 0; pair < first.size; ++pair) {
    first_[pair] = layout_.positions[first[pair]];
    second_[pair] = layout_.positions[second[pair]];
  }
  // Until coefficients come, an entry keeps the number of its pair in their place.
  neighbours_ = Rows<Neighbour>::gather(
      size_t(order),
      [&](auto put) {
        for (int32_t pair = 0; size_t(pair) < first.size; ++pair) {
          float number;
          std::memcpy(&number, &pair, sizeof number);
          put(size_t(first_[pair]), Neighbour{second_[pair], number});
          put(size_t(second_[pair]), Neighbour{first_[pair], number});
        }
      },
      kPrefetchAhead);
  neighbour_pairs_.resize(2 * first.size);
  for (size_t at = 0; at < neighbour_pairs_.size(); ++at) {
    std::memcpy(&neighbour_pairs_[at], &neighbours_.items[at].coefficient, sizeof(float));
    neighbours_.items[at].coefficient = 0;
  }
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
  const size_t alignment = count * sizeof(float) > kHugePage ? kHugePage : 64;
  const size_t bytes = (count * sizeof(float) / alignment + 1) * alignment;
  Floats floats(static_cast<float*>(std::aligned_alloc(alignment, bytes)));
  if (!floats) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  // Sweeps jump all over the vectors, and would otherwise wait on the page tables.
  if (alignment == kHugePage) madvise(floats.get(), bytes, MADV_HUGEPAGE);
#endif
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
  converged_.assign(converged_.size(), false);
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
  converged_.assign(converged_.size(), false);
}

void LowRank::set_damping(Span<const double> damping) {
  if (damping.size != size_t(order_)) throw std::invalid_argument("one for each row");
  damping_.resize(damping.size);
  for (int32_t row = 0; row < order_; ++row) damping_[layout_.positions[row]] = float(damping[row]);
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

// A bundle gets all its sweeps while it is in the cache, and none once it has converged.
double LowRank::sweep(Span<const double> momenta) {
  double decrease = 0;
  for (size_t bundle = 0; bundle < converged_.size(); ++bundle) {
    if (!converged_[bundle]) decrease += sweep_bundle(bundle, momenta);
  }
  return decrease;
}

double LowRank::sweep_bundle(size_t bundle, Span<const double> momenta) {
  const VectorView rows = view();
  const int32_t* first_class = &layout_.class_starts[layout_.bundle_starts[bundle]];
  const int32_t* last_class = &layout_.class_starts[layout_.bundle_starts[bundle + 1]];
  const int64_t* starts = rows.neighbour_starts;
  const size_t entries = size_t(starts[*last_class] - starts[*first_class]);
  // Each class ends with a wait for the slowest thread, so classes must be worth that.
  const int threads =
      threads_for(std::min(entries, 32 * entries / (last_class - first_class)), threads_);
  std::vector<double> decreases(threads);
  Barrier barrier(threads);
  on_threads(threads, [&](int thread) {
    double decrease = 0;
    for (double momentum : momenta) {
      for (const int32_t* start = first_class; start < last_class; ++start) {
        const auto [begin, end] = share_of_rows(starts, start[0], start[1], thread, threads);
        decrease += path_.sweep(rows, begin, end, float(momentum));
        barrier.wait();
      }
    }
    decreases[thread] = decrease;
  });
  const double decrease = std::accumulate(decreases.begin(), decreases.end(), 0.0);
  converged_[bundle] = converged_.size() > 1 &&
                       decrease < kNoiseFloor * (*last_class - *first_class) * double(momenta.size);
  return decrease;
}

// Sweeps keep the sums up to date; adding them afresh clears the rounding errors that pile up.
void LowRank::sum_groups(double* squares) {
  if (group_coefficients_.empty()) return;
  path_.sum_groups(view(), order_, int32_t(group_coefficients_.size()), squares);
}

std::vector<float> LowRank::vectors() const {
  std::vector<float> vectors;
  vectors.reserve(size_t(order_) * rank_);
  for (int32_t position : layout_.positions) {
    const float* vector = vectors_.get() + size_t(position) * rank_;
    vectors.insert(vectors.end(), vector, vector + rank_);
  }
  return vectors;
}

std::vector<double> LowRank::features() {
  std::vector<double> features(feature_count());
  const int rank = view().rank, threads = threads_for(first_.size(), threads_);
  on_threads(threads, [&](int thread) {
    const size_t begin = first_.size() * thread / threads,
                 end = first_.size() * (thread + 1) / threads;
    path_.inner_products(rank, vectors_.get(), first_.data() + begin, second_.data() + begin,
                         int64_t(end - begin), features.data() + begin);
  });
  sum_groups(features.data() + first_.size());
  return features;
}

std::vector<double> LowRank::alignments() {
  std::vector<double> by_position(order_), alignments(order_);
  const VectorView rows = view();
  const int threads = threads_for(neighbour_pairs_.size(), threads_);
  on_threads(threads, [&](int thread) {
    const auto [begin, end] = share_of_rows(rows.neighbour_starts, 0, order_, thread, threads);
    path_.alignments(rows, begin, end, by_position.data());
  });
  for (int32_t row = 0; row < order_; ++row) alignments[row] = by_position[layout_.positions[row]];
  return alignments;
}

}  // namespace gwsat
