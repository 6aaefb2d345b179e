#include "sdp/low_rank.hpp"

#include <iterator>

#include "shared/random.hpp"
#include "shared/threads.hpp"

namespace gwsat {

// About the size of a second-level cache.
constexpr size_t kCacheBytes = size_t(1) << 20;
// A decrease for each row, with coefficients of about 1, that is nothing but rounding.
constexpr double kNoiseFloor = 1e-13;

LowRank::LowRank(int32_t order, Span<const int32_t> first, Span<const int32_t> second,
                 Clauses groups, const SimdPath& path, int threads)
    : path_(path),
      order_(order),
      threads_(threads),
      first_(first.size),
      second_(first.size),
      group_coefficients_(groups.size()) {
  const Rows<Link> links = adjacency_lists({order, first, second}, 0);
  // Groups tie rows together in ways that the colouring does not see.
  layout_ = groups.size() > 0 ? natural_order(order) : coloured_order(links);
  if (groups.size() > 0) threads_ = 1;
  converged_.resize(layout_.bundle_starts.size() - 1);
  const auto& positions = layout_.positions;
  neighbours_.starts.resize(size_t(order) + 1);
  for (int32_t at = 0; at < order; ++at) {
    neighbours_.starts[at + 1] = neighbours_.starts[at] + int64_t(links[layout_.rows[at]].size);
  }
  neighbours_.items.resize(links.items.size() + kPrefetchAhead);
  neighbour_pairs_.resize(links.items.size());
  split_evenly(first.size, threads_, [&](size_t begin, size_t end) {
    for (size_t pair = begin; pair < end; ++pair) {
      first_[pair] = positions[first[pair]];
      second_[pair] = positions[second[pair]];
    }
  });
  split_rows(links.starts.data(), order, threads_, [&](int32_t begin, int32_t end) {
    for (int32_t row = begin; row < end; ++row) {
      int64_t to = neighbours_.starts[positions[row]];
      for (int64_t from = links.starts[row]; from < links.starts[row + 1]; ++from, ++to) {
        neighbours_.items[to].row = positions[links.items[from].vertex];
        neighbour_pairs_[to] = links.items[from].edge;
      }
    }
  });
  if (groups.size() == 0) return;
  memberships_ = Rows<Membership>::gather(size_t(order), [&](auto put) {
    for (size_t group = 0; group < groups.size(); ++group) {
      for (int32_t member : groups[group]) {
        put(size_t(std::abs(member)), Membership{int32_t(group), member < 0 ? -1.0f : 1.0f});
      }
    }
  });
}

static bool is_rank(int rank) { return std::count(std::begin(kRanks), std::end(kRanks), rank); }

void LowRank::widen(int rank, float size, uint64_t seed) {
  if (rank <= rank_ || !is_rank(rank)) {
    throw std::invalid_argument("the rank must grow to one of RANKS");
  }
  Array<float> wider(size_t(order_) * rank);
  Random random(seed);
  for (size_t row = 0; row < size_t(order_); ++row) {
    float* vector = wider.data() + row * rank;
    std::copy_n(vectors_.data() + row * rank_, rank_, vector);
    for (int at = rank_; at < rank; at += 8) {
      const uint64_t bytes = random.next();
      for (int byte = 0; byte < 8; ++byte) {
        vector[at + byte] = (float(int8_t(bytes >> 8 * byte)) + 0.5f) * (size / 128);
      }
    }
  }
  adopt(rank, std::move(wider));
}

void LowRank::set_vectors(int rank, Span<const float> vectors) {
  if (!is_rank(rank) || vectors.size != size_t(order_) * rank) {
    throw std::invalid_argument("a vector for each row, with one of RANKS");
  }
  Array<float> placed(vectors.size);
  for (size_t row = 0; row < size_t(order_); ++row)
    std::copy_n(vectors.data + row * rank, rank,
                placed.data() + size_t(layout_.positions[row]) * rank);
  adopt(rank, std::move(placed));
}

void LowRank::adopt(int rank, Array<float> vectors) {
  vectors_ = std::move(vectors);
  rank_ = rank;
  converged_.assign(converged_.size(), false);
  path_.normalise(rank_, vectors_.data(), order_);
  group_sums_.resize(group_coefficients_.size() * rank);
  Array<double> squares(group_coefficients_.size());
  sum_groups(squares.data());
}

void LowRank::set_coefficients(Span<const double> coefficients) {
  if (coefficients.size != feature_count()) throw std::invalid_argument("one for each feature");
  split_evenly(neighbour_pairs_.size(), threads_, [&](size_t begin, size_t end) {
    for (size_t at = begin; at < end; ++at) {
      neighbours_.items[at].coefficient = float(coefficients[neighbour_pairs_[at]]);
    }
  });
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
          vectors_.data(),
          neighbours_.starts.data(),
          neighbours_.items.data(),
          group_coefficients_.empty() ? nullptr : memberships_.starts.data(),
          memberships_.items.data(),
          group_coefficients_.data(),
          group_sums_.data(),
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
  Array<double> decreases(threads);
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

Array<float> LowRank::in_row_order(const Array<float>& placed) const {
  Array<float> vectors;
  vectors.reserve(placed.size());
  for (int32_t position : layout_.positions) {
    const float* vector = placed.data() + size_t(position) * rank_;
    vectors.insert(vectors.end(), vector, vector + rank_);
  }
  return vectors;
}

Array<double> LowRank::features() {
  Array<double> features(feature_count());
  const int rank = view().rank;
  split_evenly(first_.size(), threads_, [&](size_t begin, size_t end) {
    path_.inner_products(rank, vectors_.data(), first_.data() + begin, second_.data() + begin,
                         int64_t(end - begin), features.data() + begin);
  });
  sum_groups(features.data() + first_.size());
  return features;
}

Array<double> LowRank::alignments() {
  Array<double> by_position(order_), alignments(order_);
  const VectorView rows = view();
  split_rows(rows.neighbour_starts, order_, threads_, [&](int32_t begin, int32_t end) {
    path_.alignments(rows, begin, end, by_position.data(), nullptr);
  });
  for (int32_t row = 0; row < order_; ++row) alignments[row] = by_position[layout_.positions[row]];
  return alignments;
}

Array<float> LowRank::residuals() {
  Array<double> alignments(order_);
  Array<float> across(vectors_.size());
  path_.alignments(view(), 0, order_, alignments.data(), across.data());
  return in_row_order(across);
}

}  // namespace gwsat
