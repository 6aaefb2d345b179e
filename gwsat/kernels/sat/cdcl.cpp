// Loading, the trail, and propagation: of clauses by two watched literals with blockers, and of
// sums by their slack.
#include "sat/cdcl.hpp"

namespace gwsat {

constexpr ptrdiff_t kSortedLiterals = 32;

void Cdcl::reserve(size_t count) {
  backtrack(0);
  if (count <= variable_count()) return;
  if (count >= size_t(INT32_MAX / 2)) throw std::bad_alloc();
  values_.resize(2 * count), implied_.resize(2 * count), watches_.resize(2 * count);
  if (!sums_with_.empty()) sums_with_.resize(2 * count);
  variables_.resize(count), marks_.resize(count);
  on_new_variables();
}

// Drops repeated literals and those that are false at the root. Tells whether the clause is needed.
bool Cdcl::simplify_into_scratch(Span<const int32_t> literals) {
  steps_ += 8 + 4 * int64_t(literals.size);
  scratch_.clear();
  bool is_needed = true;
  for (int32_t given : literals) {
    const Literal literal = literal_index(given);
    uint8_t& mark = marks_[literal / 2];
    if (!is_free(literal) && !level_of(literal)) {
      is_needed &= is_false(literal);
    } else if (!mark) {
      mark = uint8_t(1 + (literal & 1)), scratch_.push_back(literal);
    } else {
      is_needed &= mark == 1 + (literal & 1);
    }
  }
  for (Literal literal : scratch_) marks_[literal / 2] = 0;
  return is_needed;
}

void Cdcl::add_clause(Span<const int32_t> literals) {
  int32_t top = 0;
  for (int32_t literal : literals) top = std::max(top, std::abs(literal));
  reserve(size_t(top));
  if (!simplify_into_scratch(literals)) return;
  Array<Literal>& clause = scratch_;
  if ((is_refuted_ |= clause.empty())) return;
  std::sort(clause.begin(), clause.end());
  if (clause.size() == 1) {
    assign(clause[0], Cause::kDecision, 0);
    is_refuted_ = !propagate();
  } else {
    clause.size() == 2 ? add_binary(clause[0], clause[1]) : void(store(clause, 0));
  }
}

void Cdcl::add_clause_under_trail(Span<const int32_t> literals) {
  if (!level()) return add_clause(literals);
  if (!simplify_into_scratch(literals)) return;
  Array<Literal>& clause = scratch_;
  if (clause.size() < 2) return add_clause(literals);
  // Non-false literals first, then by falling level: backtracking unassigns those first.
  const auto rank = [&](Literal each) { return is_false(each) ? level_of(each) : INT32_MAX; };
  const auto front =
      clause.begin() + std::min<ptrdiff_t>(kSortedLiterals, ptrdiff_t(clause.size()));
  std::partial_sort(clause.begin(), front, clause.end(),
                    [&](Literal one, Literal other) { return rank(one) > rank(other); });
  const Literal first = clause[0], second = clause[1];
  if (is_false(second) && !(is_true(first) && level_of(first) <= level_of(second)))
    backtrack(size_t(level_of(second) - (rank(first) == rank(second))));
  const bool is_binary = clause.size() == 2;
  const int32_t reason = is_binary ? (add_binary(first, second), second) : store(clause, 0);
  if (is_false(second) && is_free(first))
    assign(first, is_binary ? Cause::kBinary : Cause::kClause, reason);
}

void Cdcl::add_clauses(const Clauses& clauses) {
  for (size_t index = 0; index < clauses.size(); ++index) add_clause(clauses[index]);
}

void Cdcl::add_sums(const Sums& sums) {
  if (!sums.size()) return;
  for (int32_t literal : sums.terms.literals) reserve(size_t(std::abs(literal)));
  sums_with_.resize(values_.size());
  steps_ += 12 * int64_t(sums.terms.literals.size);
  for (size_t index = 0; index < sums.size(); ++index) {
    if (is_refuted_ || (is_refuted_ = !propagate())) return;
    const auto number = int32_t(sums_.size());
    summed_ = trail_.size();
    Sum sum{-sums.degrees[index], 0, -sums.degrees[index]};
    const int64_t* next = sums.coefficients_of(index).begin();
    for (int32_t given : sums.terms[index]) {
      const Term term{*next++, literal_index(given)};
      terms_.items.push_back(term);
      sums_with_[term.literal].push_back({term.coefficient, number});
      sum.spare += term.coefficient, sum.slack += term.coefficient * !is_false(term.literal);
      sum.largest = std::max(sum.largest, term.coefficient);
    }
    std::stable_sort(terms_.items.begin() + terms_.starts.back(), terms_.items.end(),
                     [](Term one, Term other) { return one.coefficient > other.coefficient; });
    terms_.close_row(), sums_.push_back(sum);
    is_refuted_ = sum.slack < 0;
    for (auto [coefficient, literal] : terms_[number])
      if (coefficient > sum.slack && is_free(literal)) assign(literal, Cause::kDecision, 0);
  }
  is_refuted_ = is_refuted_ || !propagate();
}

Array<uint64_t> Cdcl::load(const Formula& formula) {
  reserve(size_t(formula.variable_count));
  Array<uint64_t> costs(values_.size());
  Array<int32_t> relaxed;
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    const auto clause = formula.clauses[index];
    if (formula.hard[index]) {
      add_clause(clause);
    } else if (clause.size == 1) {
      costs[literal_index(-clause[0])] += formula.weights[index];
    } else {
      costs.insert(costs.end(), {0, formula.weights[index]});
      const auto holds = int32_t(costs.size() / 2);
      for (int32_t literal : clause) {
        const int32_t pair[] = {-literal, holds};
        add_clause({pair, 2});
      }
      relaxed.assign(clause.begin(), clause.end()), relaxed.push_back(-holds);
      add_clause({relaxed.data(), relaxed.size()});
    }
  }
  add_sums(formula.sums);
  return costs;
}

void Cdcl::decide(Literal literal) {
  level_starts_.push_back(trail_.size());
  ++steps_;
  if (is_free(literal)) assign(literal, Cause::kDecision, 0);
}

void Cdcl::backtrack(size_t target) {
  if (target >= level()) return;
  const size_t size = level_starts_[target];
  on_backtrack(target);
  for (; summed_ > size; --summed_) {
    for (auto [coefficient, sum] : sums_with_[trail_[summed_ - 1] ^ 1])
      sums_[sum].slack += coefficient;
  }
  for (size_t place = size; place < trail_.size(); ++place)
    values_[trail_[place]] = values_[trail_[place] ^ 1] = 0;
  propagated_ = std::min(propagated_, size);
  trail_.resize(size), level_starts_.resize(target);
}

// Clauses go first, since they are cheaper and give better reasons.
bool Cdcl::propagate() {
  conflict_.clear();
  while (true) {
    while (propagated_ < trail_.size())
      if (!propagate_clauses(trail_[propagated_++] ^ 1)) return false;
    if (sums_.empty() || summed_ == trail_.size()) return true;
    if (!propagate_sums(trail_[summed_++] ^ 1)) return false;
  }
}

inline bool Cdcl::propagate_clauses(Literal falsified) {
  const auto& implied = implied_[falsified ^ 1];
  auto& watches = watches_[falsified];
  const int8_t* const values = values_.data();
  int64_t steps = 4 + int64_t(implied.size() / 2 + watches.size());
  ++propagations_;
  for (Literal other : implied) {
    if (values[other] > 0) continue;
    if (values[other] < 0) return conflict_ = {falsified, other}, steps_ += steps, false;
    assign(other, Cause::kBinary, falsified);
  }
  Watch *kept = watches.data(), *next = kept, *const end = kept + watches.size();
  bool holds = true;
  while (next < end) {
    const Watch watch = *kept++ = *next++;
    if (values[watch.blocker] > 0) continue;
    if (header(watch.clause).is_deleted) {
      --kept;
      continue;
    }
    const auto clause = literals_of(watch.clause);
    const Literal first = kept[-1].blocker = clause[0] ^ clause[1] ^ falsified;
    steps += 2;
    if (values[first] > 0) continue;
    size_t open = 2;
    while (open < clause.size && values[clause[open]] < 0) ++open;
    steps += int64_t(open / 2);
    clause[0] = first, clause[1] = falsified;
    if (open < clause.size) {
      std::swap(clause[1], clause[open]);
      watches_[clause[1]].push_back({watch.clause, first});
      --kept;
    } else if (values[first] < 0) {
      conflict_.assign(clause.begin(), clause.end());
      header(watch.clause).grace |= 1, holds = false;
      break;
    } else {
      assign(first, Cause::kClause, watch.clause);
    }
  }
  watches.resize(size_t(std::copy(next, end, kept) - watches.data()));
  steps_ += steps;
  return holds;
}

inline bool Cdcl::propagate_sums(Literal falsified) {
  const auto& occurrences = sums_with_[falsified];
  steps_ += 1 + 2 * int64_t(occurrences.size());
  for (auto [coefficient, number] : occurrences) sums_[number].slack -= coefficient;
  for (auto [lost, number] : occurrences) {
    const Sum& sum = sums_[number];
    if (sum.slack >= sum.largest) continue;
    if (sum.slack < 0) return explain_sum(number, kNoLiteral, conflict_), false;
    // Terms above the slack before this literal have been implied already.
    const auto terms = terms_[number];
    const int64_t before = sum.slack + lost;
    const Term* term = std::partition_point(terms.begin(), terms.end(),
                                            [&](Term each) { return each.coefficient > before; });
    for (; term < terms.end() && term->coefficient > sum.slack; ++term, ++steps_) {
      if (!is_free(term->literal)) continue;
      if (term->coefficient + lost > sum.spare) {  // as in an at-most-one
        assign(term->literal, Cause::kBinary, falsified);
      } else {
        assign(term->literal, Cause::kSum, number);
      }
    }
  }
  return true;
}

}  // namespace gwsat
