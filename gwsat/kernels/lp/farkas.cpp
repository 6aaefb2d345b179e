#include "lp/farkas.hpp"

#include "lp/farkas_ray.hpp"

namespace gwsat {
namespace {

constexpr int32_t kMostIdleSolves = 10;
constexpr int64_t kSeparationSteps = 5'000'000;  // in a round

uint64_t key_of(Literal one, Literal other) {
  return uint64_t(std::min(one, other)) << 32 | uint64_t(std::max(one, other));
}

}  // namespace

FarkasLp::FarkasLp(const Formula& formula, Span<const int32_t> groups, size_t most_entries,
                   int32_t cut_rounds)
    : lp_(formula, all_free_, Array<uint64_t>(2 * size_t(formula.variable_count))),
      separator_(lp_, all_free_, &reasons_),
      cut_rounds_(cut_rounds) {
  require_size(groups.size, lp_.rows().size());
  all_free_.reserve(size_t(formula.variable_count));
  lp_.most_entries = most_entries;
  Array<Literal> first, second;
  for (int32_t row = 0; size_t(row) < groups.size; ++row) {
    if (groups[row]) sources_.items.push_back(groups[row]);
    sources_.close_row();
    if (size_t(row) >= formula.clauses.size()) {
      lp_.activate(row);
    } else if (const auto terms = lp_.terms(row); terms.size == 2) {
      first.push_back(terms[0].literal ^ 1), second.push_back(terms[1].literal ^ 1);
      binary_rows_.emplace(key_of(terms[0].literal, terms[1].literal), row), steps_ += 30;
    }
  }
  for (size_t row = formula.clauses.size(); row < groups.size; ++row)
    add_cardinality(int32_t(row), groups[row]);
  separator_.set_conflicts(first, second);
  lp_.update(kMostIdleSolves);
}

// Adds the implied cardinality constraint sum(literals) >= k, where k is the least number of terms
// that can reach the degree. Cover cuts would need many rounds for it.
void FarkasLp::add_cardinality(int32_t row, int32_t group) {
  Array<Term> terms(lp_.terms(row).begin(), lp_.terms(row).end());
  std::stable_sort(terms.begin(), terms.end(),
                   [](Term one, Term other) { return one.coefficient > other.coefficient; });
  if (terms[0].coefficient == 1) return;
  int64_t count = 0, missing = lp_.rows()[row].degree;
  while (missing > 0) missing -= terms[size_t(count++)].coefficient;
  for (Term& term : terms) term.coefficient = 1;
  lp_.add_row({terms.data(), terms.size()}, count), steps_ += 20 * int64_t(terms.size());
  if (group) sources_.items.push_back(group);
  sources_.close_row();
}

std::optional<bool> FarkasLp::search(int64_t most_steps) {
  for (const int64_t end = steps() + most_steps; steps() < end;) {
    const LpStatus status = lp_.solve(0, INT32_MAX, end - steps());
    if (status == LpStatus::kUnfinished) break;
    if (status != LpStatus::kOptimal) return (ray_ = lp_.exact_bound(status, 0)).bound > 0;
    lp_.keep_point(), lp_.activate_violated(separator_.add_cliques(kSeparationSteps));
    note_sources();
    if (lp_.update(kMostIdleSolves)) continue;
    if (cut_rounds_-- <= 0) return false;
    separator_.add_cuts(kSeparationSteps), note_sources();
    if (!lp_.update(kMostIdleSolves)) return false;
  }
  return std::nullopt;
}

// Each reason is that of the next row.
void FarkasLp::note_sources() {
  for (const LpReason& reason : reasons_) {
    Array<int32_t> groups;
    const auto rest_on = [&](int64_t row) {
      groups.insert(groups.end(), sources_[size_t(row)].begin(), sources_[size_t(row)].end());
    };
    if (reason.kind == LpReason::Kind::kClique) {
      const auto terms = lp_.terms(int32_t(sources_.size()));
      for (size_t at = 0; at < terms.size; ++at)
        for (size_t other = 0; other < at; ++other)
          rest_on(binary_rows_.at(key_of(terms[at].literal, terms[other].literal)));
    } else {
      for (int64_t row : reason.parts[2]) rest_on(row);
    }
    steps_ += 20 * int64_t(groups.size());
    std::sort(groups.begin(), groups.end());
    sources_.items.insert(sources_.items.end(), groups.begin(),
                          std::unique(groups.begin(), groups.end()));
    sources_.close_row();
  }
  reasons_.clear();
}

Array<int32_t> FarkasLp::core(int32_t most_swaps) {
  FarkasRay ray(lp_, all_free_.variable_count(), sources_, ray_);
  ray.strengthen(), ray.trim();
  while (most_swaps-- > 0 && ray.swap()) ray.trim();
  steps_ += ray.steps();
  return ray.groups();
}

}  // namespace gwsat
