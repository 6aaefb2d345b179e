#include "preprocess/simplify.hpp"

#include <utility>

#include "shared/occurrences.hpp"
#include "shared/random.hpp"

namespace gwsat {
namespace {

// Fixes hard units and dominant literals. Among the constraints not yet satisfied, l is dominant if
// no hard one contains -l, and the soft units (l) weigh at least as much as the soft clauses that
// contain -l. Setting it never raises the cost.
class Fixer {
 public:
  explicit Fixer(const Formula& formula)
      : formula_(formula),
        occurrences_(occurrences_in(formula)),
        literals_(occurrences_.size()),
        free_counts_(formula.clauses.size()),
        is_satisfied_(formula.clauses.size()),
        sums_with_(sum_occurrences_in(formula)) {
    for (int32_t clause = 0; size_t(clause) < formula.clauses.size(); ++clause) {
      free_counts_[clause] = int32_t(formula.clauses[clause].size);
      for (int32_t literal : formula.clauses[clause]) {
        literals_[literal_index(literal)].hard_count += formula.hard[clause];
        literals_[literal_index(literal)].soft_weight += formula.weights[clause];
      }
      if (free_counts_[clause] == 1) note_unit(clause);
    }
    for (int32_t sum = 0; size_t(sum) < formula.sums.size(); ++sum) {
      const auto coefficients = formula.sums.coefficients_of(sum);
      const int64_t degree = formula.sums.degrees[sum];
      sums_.push_back(
          {degree, std::accumulate(coefficients.begin(), coefficients.end(), -degree), INT64_MAX});
      for (int32_t literal : formula.sums.terms[sum])
        ++literals_[literal_index(literal)].hard_count;
      note_forced(sum);
    }
    for (int32_t variable = 0; variable < formula.variable_count; ++variable) {
      to_examine_.push_back(variable);
    }
  }

  // A conflict leaves a hard clause with only false literals, which the caller finds empty.
  void run(bool dominates) {
    while (!forced_.empty() || (dominates && !to_examine_.empty())) {
      auto& queue = forced_.empty() ? to_examine_ : forced_;
      const int32_t next = queue.back();
      queue.pop_back();
      if (&queue == &forced_) {
        make_true(next);
      } else if (is_dominant(2 * next) || is_dominant(2 * next + 1)) {
        make_true(2 * next + !is_dominant(2 * next));
      }
    }
  }

  bool is_true(int32_t index) const { return literals_[index].is_true; }
  bool is_free(int32_t index) const { return !is_true(index) && !is_true(index ^ 1); }
  Array<int32_t> take_trail() { return std::move(trail_); }
  bool is_satisfied(size_t clause) const { return is_satisfied_[clause]; }
  int64_t missing(size_t sum) const { return sums_[sum].missing; }
  int64_t slack(size_t sum) const { return sums_[sum].slack; }

 private:
  // Of the clauses that are not yet satisfied.
  struct Literal {
    uint64_t soft_weight = 0, unit_weight = 0;
    int32_t hard_count = 0;
    bool is_true = false;
  };

  struct Sum {
    int64_t missing, slack;
    int64_t largest;  // no coefficient above this is left to force
  };

  bool is_dominant(int32_t index) const {
    const Literal& against = literals_[index ^ 1];
    return against.hard_count == 0 && literals_[index].unit_weight >= against.soft_weight;
  }

  void note_unit(int32_t clause) {
    for (int32_t literal : formula_.clauses[clause]) {
      const int32_t index = literal_index(literal);
      if (!is_free(index)) continue;
      literals_[index].unit_weight += formula_.weights[clause];
      formula_.hard[clause] ? forced_.push_back(index) : to_examine_.push_back(index / 2);
    }
  }

  void note_forced(int32_t number) {
    Sum& sum = sums_[number];
    if (sum.slack >= sum.largest || sum.slack < 0) return;
    sum.largest = 0;
    const int64_t* next = formula_.sums.coefficients_of(number).begin();
    for (int32_t literal : formula_.sums.terms[number]) {
      const int64_t coefficient = *next++;
      if (!is_free(literal_index(literal))) continue;
      coefficient > sum.slack ? forced_.push_back(literal_index(literal))
                              : void(sum.largest = std::max(sum.largest, coefficient));
    }
  }

  void update_sums(int32_t index) {
    for (auto [coefficient, sum] : sums_with_[index ^ 1])
      sums_[sum].slack -= coefficient, note_forced(sum);
    for (auto [coefficient, sum] : sums_with_[index]) {
      const int64_t before = std::exchange(sums_[sum].missing, sums_[sum].missing - coefficient);
      if (before <= 0 || before > coefficient) continue;
      for (int32_t literal : formula_.sums.terms[sum])
        if (!--literals_[literal_index(literal)].hard_count)
          to_examine_.push_back(std::abs(literal) - 1);
    }
  }

  void make_true(int32_t index) {
    if (!is_free(index)) return;
    literals_[index].is_true = true;
    trail_.push_back(dimacs_literal(index));
    if (!sums_.empty()) update_sums(index);
    for (int32_t clause : occurrences_[index]) {
      if (is_satisfied_[clause]) continue;
      is_satisfied_[clause] = true;
      for (int32_t literal : formula_.clauses[clause]) {
        const int32_t other = literal_index(literal);
        literals_[other].hard_count -= formula_.hard[clause];
        literals_[other].soft_weight -= formula_.weights[clause];
        if (is_free(other) && is_dominant(other ^ 1)) to_examine_.push_back(other / 2);
      }
    }
    for (int32_t clause : occurrences_[index ^ 1]) {
      if (!is_satisfied_[clause] && --free_counts_[clause] == 1) note_unit(clause);
    }
  }

  const Formula& formula_;
  const Rows<int32_t> occurrences_;
  Array<Literal> literals_;
  Array<int32_t> free_counts_, forced_, to_examine_, trail_;
  Array<bool> is_satisfied_;
  const Rows<SumOccurrence> sums_with_;
  Array<Sum> sums_;
};

// Appends clauses, merging each into an earlier one that has the same literals.
class Collector {
 public:
  Collector(Simplified& result, size_t most_clauses) : result_(result) {
    size_t size = 16;
    while (size < most_clauses + most_clauses / 2) size *= 2;
    slots_.assign(size, {0, -1});
  }

  // Its literals are already at the end of the result's.
  void close_clause(uint64_t weight, bool hard) {
    auto& clauses = result_.clauses;
    const auto begin = clauses.items.begin() + clauses.starts.back(), end = clauses.items.end();
    std::sort(begin, end);
    uint64_t hash = 0;
    for (auto at = begin; at < end; ++at) hash = Random(hash + uint64_t(*at)).next();
    size_t at = hash & (slots_.size() - 1);
    for (; slots_[at].clause >= 0; at = (at + 1) & (slots_.size() - 1)) {
      const int32_t twin = slots_[at].clause;
      if (slots_[at].hash != hash >> 32) continue;
      if (!std::equal(begin, end, clauses[twin].begin(), clauses[twin].end())) continue;
      clauses.items.erase(begin, end);
      result_.hard[twin] |= hard;
      result_.weights[twin] = result_.hard[twin] ? 0 : result_.weights[twin] + weight;
      return;
    }
    slots_[at] = {uint32_t(hash >> 32), int32_t(clauses.size())};
    clauses.close_row();
    result_.weights.push_back(weight);
    result_.hard.push_back(hard);
  }

 private:
  struct Slot {
    uint32_t hash;
    int32_t clause;
  };
  Simplified& result_;
  Array<Slot> slots_;
};

}  // namespace

Simplified simplify(const Formula& formula, bool dominates) {
  Fixer fixer(formula);
  fixer.run(dominates);
  Simplified result;
  result.clauses.items.reserve(formula.clauses.literals.size);
  Collector collector(result, formula.clauses.size() + formula.sums.size());
  for (size_t clause = 0; clause < formula.clauses.size(); ++clause) {
    if (fixer.is_satisfied(clause)) continue;
    for (int32_t literal : formula.clauses[clause]) {
      if (fixer.is_free(literal_index(literal))) result.clauses.items.push_back(literal);
    }
    collector.close_clause(formula.weights[clause], formula.hard[clause]);
  }
  for (size_t sum = 0; sum < formula.sums.size(); ++sum) {
    const int64_t degree = fixer.missing(sum);
    if (degree <= 0) continue;
    auto& literals = result.sum_terms.items;
    const size_t start = literals.size();
    bool is_clause = true;
    for (size_t at = 0; fixer.slack(sum) >= 0 && at < formula.sums.terms[sum].size; ++at) {
      if (!fixer.is_free(literal_index(formula.sums.terms[sum][at]))) continue;
      literals.push_back(formula.sums.terms[sum][at]);
      result.sum_coefficients.push_back(std::min(formula.sums.coefficients_of(sum)[at], degree));
      is_clause &= result.sum_coefficients.back() == degree;
    }
    if (is_clause) {
      result.clauses.items.insert(result.clauses.items.end(), literals.begin() + start,
                                  literals.end());
      collector.close_clause(0, true);
      literals.resize(start), result.sum_coefficients.resize(start);
    } else {
      result.sum_terms.close_row(), result.sum_degrees.push_back(degree);
    }
  }
  result.fixed = fixer.take_trail();
  return result;
}

}  // namespace gwsat
