#include "exact/probing.hpp"

#include "shared/occurrences.hpp"

namespace gwsat {
namespace {

constexpr int32_t kNoClause = -1;

// Counter-based unit propagation, which unlike watched literals also sees falsified soft clauses.
class Propagator {
 public:
  explicit Propagator(const Formula& formula)
      : formula_(formula),
        occurrences_(occurrences_in(formula)),
        is_true_(occurrences_.size()),
        open_(formula.clauses.size()) {
    for (size_t clause = 0; clause < open_.size(); ++clause)
      open_[clause] = int32_t(formula.clauses[clause].size);
  }

  // Propagates the hard units at the root, permanently. False on a conflict.
  bool propagate_root() {
    for (size_t clause = 0; clause < open_.size(); ++clause)
      if (formula_.hard[clause] && !enforce(int32_t(clause))) return false;
    const bool is_possible = propagate(kNoClause);
    trail_.clear();
    return is_possible;
  }

  // Assumes a soft clause. False on a conflict; else `falsified` has the soft clauses it excludes.
  bool assume(int32_t clause) {
    falsified.clear();
    propagated_ = 0;
    const bool is_possible = enforce(clause) && propagate(clause);
    for (size_t at = 0; at < trail_.size(); ++at) {
      is_true_[trail_[at]] = false;
      if (at >= propagated_) continue;
      for (int32_t other : occurrences_[trail_[at] ^ 1]) ++open_[other];
    }
    trail_.clear();
    return is_possible;
  }

  Array<int32_t> falsified;
  int64_t steps = 0;

 private:
  bool enforce(int32_t clause) {
    if (open_[clause] > 1) return true;
    for (int32_t literal : formula_.clauses[clause]) {
      ++steps;
      const int32_t index = literal_index(literal);
      if (is_true_[index ^ 1]) continue;
      if (!is_true_[index]) is_true_[index] = true, trail_.push_back(index);
      return true;
    }
    return false;
  }

  bool propagate(int32_t required) {
    bool is_possible = true;
    for (; is_possible && propagated_ < trail_.size(); ++propagated_) {
      const auto clauses = occurrences_[trail_[propagated_] ^ 1];
      steps += 2 * int64_t(clauses.size) + 1;
      for (int32_t clause : clauses) {
        if (--open_[clause] > 1) continue;
        if (formula_.hard[clause] || clause == required) {
          is_possible &= enforce(clause);
        } else if (open_[clause] == 0 && formula_.weights[clause]) {
          falsified.push_back(clause);
        }
      }
    }
    return is_possible;
  }

  const Formula& formula_;
  const Rows<int32_t> occurrences_;
  Array<uint8_t> is_true_;
  Array<int32_t> open_, trail_;
  size_t propagated_ = 0;  // the length of the trail's propagated prefix
};

}  // namespace

Probed probe(const Formula& formula, int64_t most_steps, size_t most_pairs) {
  Probed found;
  Propagator propagator(formula);
  if (!propagator.propagate_root()) return found;
  Array<int32_t> numbers(formula.clauses.size());
  for (int32_t clause = 0, soft = 0; size_t(clause) < numbers.size(); ++clause)
    if (!formula.hard[clause]) numbers[clause] = soft++;
  for (int32_t clause = 0; size_t(clause) < numbers.size(); ++clause) {
    if (propagator.steps > most_steps || found.first.size() > most_pairs) break;
    if (formula.hard[clause] || !formula.weights[clause]) continue;
    if (!propagator.assume(clause)) {
      found.failed.push_back(numbers[clause]);
      continue;
    }
    for (int32_t other : propagator.falsified)
      found.first.push_back(numbers[clause]), found.second.push_back(numbers[other]);
  }
  found.steps = propagator.steps + 4 * int64_t(formula.clauses.literals.size);
  return found;
}

}  // namespace gwsat
