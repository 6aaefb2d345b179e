// probSAT (Balint and Schöning, 2012) on the hard clauses: it takes a random falsified clause, and
// flips one of its variables with a probability proportional to base^-(the clauses that it breaks).
// It needs only occurrence lists, so it starts sooner than any other search.
#pragma once

#include <cmath>

#include "shared/index_set.hpp"
#include "shared/occurrences.hpp"
#include "shared/random.hpp"

namespace gwsat {

class ProbSat {
 public:
  // The formula must be normalised. Its clauses are not copied, so it must outlive the walk.
  ProbSat(const Formula& formula, Span<const bool> values, uint64_t seed)
      : clauses_(formula.clauses),
        true_counts_(clauses_.size()),
        values_(values.begin(), values.end()),
        random_(seed) {
    require_size(values.size, size_t(formula.variable_count));
    for (int32_t clause = 0; size_t(clause) < clauses_.size(); ++clause) {
      if (!formula.hard[clause]) continue;
      uint8_t count = 0;
      for (int32_t literal : literals_of(clause))
        count += values_[std::abs(literal) - 1] == (literal > 0);
      if (!(true_counts_[clause] = count)) note_falsified(clause);
    }
    occurrences_ = Rows<int32_t>::gather(2 * values_.size(), [&](auto put) {
      for (int32_t clause = 0; size_t(clause) < clauses_.size(); ++clause) {
        if (!formula.hard[clause]) continue;
        for (int32_t literal : literals_of(clause)) put(size_t(literal_index(literal)), clause);
      }
    });
  }

  // Walks for about so many memory accesses, or to a model. Returns the steps taken.
  int64_t run(int64_t steps, double base) {
    for (size_t breaks = 0; breaks <= kMostBreaks; ++breaks)
      chances_[breaks] = std::pow(base, -double(breaks));
    for (steps_ = 0; steps_ < steps && falsified_count();) {
      if (falsified_count() < 16 * kBatch) {
        repair(pop_random());
      } else {
        walk_a_batch();
      }
    }
    return steps_;
  }
  size_t falsified_count() const { return falsified_count_; }
  const Array<uint8_t>& values() const { return values_; }

 private:
  static constexpr size_t kMostBreaks = 63, kBatch = 32;

  // Only a clause's first 255 literals are used, so its true-literal count fits in one byte, which
  // saves cache misses. A model of the truncated clause satisfies the whole one.
  Span<const int32_t> literals_of(int32_t clause) const {
    return {clauses_[clause].data, std::min<size_t>(clauses_[clause].size, UINT8_MAX)};
  }

  void note_falsified(int32_t clause) { falsified_.push_back(clause), ++falsified_count_; }

  int32_t pop_random() { return swap_remove(falsified_, random_.below(falsified_.size())); }

  void repair(int32_t clause) {
    if (!true_counts_[clause]) make_true(pick_in(clause));
  }

  // A flip is a chain of five cache misses on a large formula. Those of many flips can overlap.
  void walk_a_batch() {
    int32_t batch[kBatch];
    const auto for_each_literal = [&](auto visit) {
      for (int32_t clause : batch)
        for (int32_t literal : literals_of(clause)) visit(literal_index(literal));
    };
    for (int32_t& clause : batch) clause = pop_random();
    for (int32_t clause : batch) __builtin_prefetch(&clauses_.starts[clause]);
    for (int32_t clause : batch) __builtin_prefetch(clauses_[clause].data);
    for_each_literal([&](int32_t literal) { __builtin_prefetch(&occurrences_.starts[literal]); });
    for_each_literal([&](int32_t literal) {
      __builtin_prefetch(occurrences_[literal].data),
          __builtin_prefetch(occurrences_[literal ^ 1].data);
    });
    for_each_literal([&](int32_t literal) {
      for (int32_t other : occurrences_[literal ^ 1]) __builtin_prefetch(&true_counts_[other]);
    });
    for (int32_t clause : batch) repair(clause);
  }

  int32_t pick_in(int32_t clause) {
    int32_t picked = literal_index(clauses_[clause][0]);
    double total = 0;
    for (int32_t given : literals_of(clause)) {
      const int32_t literal = literal_index(given);
      size_t breaks = 0;
      for (int32_t other : occurrences_[literal ^ 1]) breaks += true_counts_[other] == 1;
      steps_ += 4 + int64_t(occurrences_[literal ^ 1].size);
      const double chance = chances_[std::min(breaks, kMostBreaks)];
      if (random_.uniform() * (total += chance) <= chance) picked = literal;  // reservoir sampling
    }
    return picked;
  }

  void make_true(int32_t literal) {
    values_[literal / 2] ^= 1;
    for (int32_t clause : occurrences_[literal]) falsified_count_ -= !true_counts_[clause]++;
    for (int32_t clause : occurrences_[literal ^ 1])
      if (!--true_counts_[clause]) note_falsified(clause);
    steps_ += int64_t(occurrences_[literal].size + occurrences_[literal ^ 1].size);
  }

  const Clauses clauses_;
  Rows<int32_t> occurrences_;
  Array<uint8_t> true_counts_, values_;
  Array<int32_t> falsified_;  // with lazy deletion: an entry may be satisfied by now, or repeated
  size_t falsified_count_ = 0;
  Random random_;
  double chances_[kMostBreaks + 1] = {};
  int64_t steps_ = 0;
};

}  // namespace gwsat
