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
  // The formula must be normalised. Its hard clauses are copied.
  ProbSat(const Formula& formula, Span<const bool> values, uint64_t seed)
      : values_(values.begin(), values.end()), random_(seed) {
    require_size(values.size, size_t(formula.variable_count));
    literals_.items.reserve(formula.clauses.literals.size);
    literals_.starts.reserve(formula.clauses.starts.size),
        true_counts_.reserve(formula.clauses.size());
    for (size_t clause = 0; clause < formula.clauses.size(); ++clause) {
      if (!formula.hard[clause]) continue;
      int32_t count = 0;
      for (int32_t literal : formula.clauses[clause])
        literals_.items.push_back(literal_index(literal)), count += holds(literals_.items.back());
      literals_.close_row(), true_counts_.push_back(count);
    }
    occurrences_ = Rows<int32_t>::gather(2 * values_.size(), [&](auto put) {
      for (size_t clause = 0; clause < literals_.size(); ++clause)
        for (int32_t literal : literals_[clause]) put(size_t(literal), int32_t(clause));
    });
    falsified_.reset(literals_.size());
    for (int32_t clause = 0; size_t(clause) < literals_.size(); ++clause)
      if (!true_counts_[clause]) falsified_.insert(clause);
  }

  // Walks for about so many memory accesses, or to a model. Returns the steps taken.
  int64_t run(int64_t steps, double base) {
    for (size_t breaks = 0; breaks <= kMostBreaks; ++breaks)
      chances_[breaks] = std::pow(base, -double(breaks));
    for (steps_ = 0; steps_ < steps && falsified_count();) {
      if (falsified_count() < 16 * kBatch) {
        make_true(pick_in(draw()));
      } else {
        walk_a_batch();
      }
    }
    return steps_;
  }
  size_t falsified_count() const { return falsified_.members.size(); }
  const Array<uint8_t>& values() const { return values_; }

 private:
  static constexpr size_t kMostBreaks = 63, kBatch = 32;

  bool holds(int32_t literal) const { return values_[literal / 2] != (literal & 1); }

  int32_t draw() { return falsified_.members[random_.below(falsified_count())]; }

  // A flip is a chain of five cache misses on a large formula. Those of many flips can overlap.
  void walk_a_batch() {
    int32_t batch[kBatch];
    const auto for_each_literal = [&](auto visit) {
      for (int32_t clause : batch)
        for (int32_t literal : literals_[clause]) visit(literal);
    };
    for (int32_t& clause : batch) clause = draw();
    for (int32_t clause : batch) __builtin_prefetch(&literals_.starts[clause]);
    for (int32_t clause : batch) __builtin_prefetch(literals_[clause].data);
    for_each_literal([&](int32_t literal) { __builtin_prefetch(&occurrences_.starts[literal]); });
    for_each_literal([&](int32_t literal) {
      __builtin_prefetch(occurrences_[literal].data),
          __builtin_prefetch(occurrences_[literal ^ 1].data);
    });
    for_each_literal([&](int32_t literal) {
      for (int32_t other : occurrences_[literal ^ 1]) __builtin_prefetch(&true_counts_[other]);
    });
    for (int32_t clause : batch)
      if (!true_counts_[clause]) make_true(pick_in(clause));
  }

  int32_t pick_in(int32_t clause) {
    int32_t picked = literals_[clause][0];
    double total = 0;
    for (int32_t literal : literals_[clause]) {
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
    for (int32_t clause : occurrences_[literal])
      if (!true_counts_[clause]++) falsified_.remove(clause);
    for (int32_t clause : occurrences_[literal ^ 1])
      if (!--true_counts_[clause]) falsified_.insert(clause);
    steps_ += int64_t(occurrences_[literal].size + occurrences_[literal ^ 1].size);
  }

  Rows<int32_t> literals_, occurrences_;
  Array<int32_t> true_counts_;
  Array<uint8_t> values_;
  IndexSet falsified_;
  Random random_;
  double chances_[kMostBreaks + 1] = {};
  int64_t steps_ = 0;
};

}  // namespace gwsat
