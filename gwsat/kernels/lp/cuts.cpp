// Cliques, lifted covers, and the choice among the cuts of a round.
#include "lp/cuts.hpp"

#include <cmath>
#include <map>

namespace gwsat {
namespace {

constexpr double kLeastEfficacy = 1e-3, kMostParallel = 0.8;
constexpr size_t kCutsPerRound = 100, kGomoryRows = 200, kLargestLifting = 1000;

Array<int64_t> literals_of(const Array<Term>& terms) {
  Array<int64_t> literals;
  for (const Term& term : terms) literals.push_back(dimacs_literal(term.literal));
  return literals;
}

// In how many ways a cover's items can be counted by value, the most frequent value aside.
double cases_of(const Array<Term>& terms, int64_t most_value) {
  std::map<int64_t, int64_t> counts;
  for (const Term& term : terms) ++counts[term.coefficient];
  double product = 1, largest = 1;
  for (auto [value, count] : counts) {
    const auto ways = double(1 + std::min(count, most_value / value + 1));
    product *= ways, largest = std::max(largest, ways);
  }
  return product / largest;
}

}  // namespace

void CutSeparator::set_conflicts(const Array<Literal>& first, const Array<Literal>& second) {
  if (!first.empty())
    graph_.emplace(2 * values_.variable_count(), Span<const Literal>{first.data(), first.size()},
                   Span<const Literal>{second.data(), second.size()});
  steps_ += 10 * int64_t(first.size());
}

bool CutSeparator::is_clique(const Array<Literal>& literals) {
  return graph_ && literals.size() > 1 && graph_->is_clique({literals.data(), literals.size()});
}

int32_t CutSeparator::add_clique(Span<const Literal> literals) {
  Array<Term> terms;
  for (Literal literal : literals) terms.push_back({1, literal ^ 1});
  const int32_t row = lp_.add_row({terms.data(), terms.size()}, int64_t(terms.size()) - 1);
  if (reasons_) reasons_->push_back({LpReason::Kind::kClique, {literals_of(terms)}});
  return lp_.activate(row), row;
}

Array<uint8_t> CutSeparator::add_cliques(int64_t most_steps) {
  if (!graph_) return {};
  Array<double> truths(graph_->size());
  for (Literal literal = 0; size_t(literal) < truths.size(); ++literal)
    truths[literal] = lp_.truth(literal);
  const Rows<Literal> cliques = graph_->violated({truths.data(), truths.size()}, most_steps);
  Array<uint8_t> is_covered(2 * values_.variable_count());
  for (size_t index = 0; index < cliques.size(); ++index) {
    for (Literal literal : cliques[index]) is_covered[literal ^ 1] = 1;
    add_clique(cliques[index]);
  }
  return is_covered;
}

void CutSeparator::add_cuts(int64_t most_steps) {
  const int64_t first_step = steps_;
  slopes_.resize(values_.variable_count()), is_touched_.resize(values_.variable_count());
  candidates_.clear();
  const auto& state = lp_.simplex().state();
  for (size_t line = 0; line < lp_.lines().size() && steps_ < first_step + most_steps / 2; ++line) {
    const int32_t row = lp_.lines()[line].row, opposite = lp_.rows()[row].opposite;
    if (lp_.lines()[line].scale == 1) continue;  // a cardinality constraint has no cuts of its own
    for (int32_t side : {row, opposite})
      if (side >= 0) separate_cover(side), separate_rounding(side);
  }
  Array<std::pair<double, int32_t>> fractional;
  for (int32_t row = 0; size_t(row) < state.basic.size(); ++row) {
    const double value = state.values[row], distance = std::min(value, 1 - value);
    if (size_t(state.basic[row]) < lp_.variables().size() && distance > 0.02)
      fractional.emplace_back(-distance * distance / state.weights[state.basic[row]], row);
  }
  std::sort(fractional.begin(), fractional.end());
  for (size_t at = 0;
       at < std::min(fractional.size(), kGomoryRows) && steps_ < first_step + most_steps; ++at)
    separate_gomory(fractional[at].second);
  add_best();
}

double CutSeparator::efficacy_of(const Inequality& inequality) {
  double missing = double(inequality.degree), norm = 1e-9;
  for (auto [coefficient, literal] : inequality.terms)
    missing -= double(coefficient) * lp_.truth(literal),
        norm += double(coefficient) * double(coefficient);
  steps_ += int64_t(inequality.terms.size());
  return inequality.terms.empty() ? 0 : missing / std::sqrt(norm);
}

void CutSeparator::offer(Cut cut) {
  cut.efficacy = efficacy_of(cut.inequality);
  if (cut.efficacy > kLeastEfficacy) candidates_.push_back(std::move(cut));
}

// Takes the most efficacious first, short ones before long, and none nearly parallel to another.
void CutSeparator::add_best() {
  const auto score = [](const Cut& cut) {
    return cut.efficacy / std::pow(double(cut.inequality.terms.size()), 0.25);
  };
  std::stable_sort(candidates_.begin(), candidates_.end(),
                   [&](const Cut& one, const Cut& other) { return score(one) > score(other); });
  std::vector<std::pair<const Cut*, double>> chosen;  // and its norm
  Array<double> dense(2 * values_.variable_count());
  // Dense cuts slow every later pivot.
  auto room = int64_t(1000 + lp_.simplex().problem().rows.items.size() / 8);
  for (const Cut& cut : candidates_) {
    if (chosen.size() == kCutsPerRound || room < 0) break;
    double norm = 0;
    for (auto [coefficient, literal] : cut.inequality.terms)
      dense[literal ^ 1] = -(dense[literal] = double(coefficient)),
                      norm = std::hypot(norm, dense[literal]);
    const auto is_parallel = [&](const std::pair<const Cut*, double>& other) {
      double product = 0;
      for (auto [coefficient, literal] : other.first->inequality.terms)
        product += dense[literal] * double(coefficient);
      steps_ += int64_t(other.first->inequality.terms.size());
      return product > kMostParallel * norm * other.second;
    };
    if (std::none_of(chosen.begin(), chosen.end(), is_parallel))
      chosen.emplace_back(&cut, norm), add(cut), room -= int64_t(cut.inequality.terms.size());
    for (const Term& term : cut.inequality.terms) dense[term.literal] = dense[term.literal ^ 1] = 0;
  }
}

void CutSeparator::add(const Cut& cut) {
  int32_t row = -1;
  const auto add_row = [&](const Inequality& each, LpReason::Kind kind,
                           std::vector<Array<int64_t>> parts) {
    if (row >= 0) lp_.retire_rows(row);  // it only leads to the next
    row = lp_.add_row({each.terms.data(), each.terms.size()}, each.degree);
    if (!reasons_) return;
    Array<int64_t> numbers{each.degree};
    for (const Term& term : each.terms) numbers.push_back(term.coefficient);
    parts.insert(parts.begin(), {literals_of(each.terms), numbers});
    reasons_->push_back({kind, std::move(parts)});
  };
  if (cut.roundings.empty()) add_row(cut.inequality, LpReason::Kind::kCover, {{cut.source}});
  for (const Rounding& each : cut.roundings) {
    add_row(each.result, LpReason::Kind::kRounding,
            {row < 0 ? each.rows : Array<int64_t>{row},
             each.multipliers,
             each.complemented,
             {each.divisor, each.scale}});
  }
  lp_.activate(row);
}

// The row is a knapsack whose items are its false literals. This finds a cover among the fractional
// items, and lifts the others exactly: the other fractional ones, those at 1, and those at 0.
void CutSeparator::separate_cover(int32_t row) {
  Array<Term> fractional, packed, rest;
  int64_t capacity = -lp_.rows()[row].degree;
  for (const Term& term : lp_.terms(row)) {
    const double share = lp_.truth(term.literal ^ 1);
    const bool is_free = values_.is_free(term.literal);
    const bool is_packed = is_free ? share > 1 - kNearlyWhole : values_.is_false(term.literal);
    capacity += term.coefficient * !is_packed;
    if (is_free) (is_packed ? packed : share < kNearlyWhole ? rest : fractional).push_back(term);
  }
  steps_ += 4 * int64_t(lp_.terms(row).size);
  std::sort(fractional.begin(), fractional.end(), [&](Term one, Term other) {
    return std::pair(lp_.truth(one.literal), one.literal) <
           std::pair(lp_.truth(other.literal), other.literal);
  });
  int64_t weight = 0;
  size_t count = 0;
  while (count < fractional.size() && weight <= capacity) weight += fractional[count++].coefficient;
  if (weight <= capacity || capacity < 0) return;
  std::sort(packed.begin(), packed.end(), [](Term one, Term other) {
    return std::pair(one.coefficient, one.literal) < std::pair(other.coefficient, other.literal);
  });
  // The cut is sum(value * item) <= most, and lightest[v] is the least weight of the value v or
  // more.
  Inequality cut;
  Array<int64_t> lightest{0};
  int64_t most = -1;
  const auto include = [&](Term item, int64_t value, size_t table_limit) {
    if (!value) return;
    lightest.resize(std::min(lightest.size() + size_t(value), table_limit), INT64_MAX / 2);
    for (auto v = int64_t(lightest.size()) - 1; v > 0; --v)
      lightest[v] =
          std::min(lightest[v], lightest[std::max<int64_t>(v - value, 0)] + item.coefficient);
    cut.terms.push_back({value, item.literal}), cut.degree += value,
        steps_ += int64_t(lightest.size());
  };
  const auto best_within = [&](int64_t room) {
    return std::upper_bound(lightest.begin(), lightest.end(), room) - lightest.begin() - 1;
  };
  const auto lift_down = [&] {
    const Term item = packed.back();
    const int64_t value = best_within(capacity += item.coefficient) - most;
    packed.pop_back(), most += value, include(item, value, SIZE_MAX);
  };
  // A cover of one item gives nothing, so the heaviest packed items join it.
  Array<Term> cover(fractional.begin(), fractional.begin() + count),
      later(fractional.begin() + count, fractional.end());
  for (; !packed.empty() && (cover.size() < 2 || cover.back().coefficient > capacity);
       packed.pop_back())
    cover.insert(cover.begin(), packed.back()), capacity += packed.back().coefficient,
        weight += packed.back().coefficient;
  if (cover.size() > kLargestLifting) return;
  for (size_t at = cover.size(); at-- > 0;) {
    const bool is_needed = weight - cover[at].coefficient <= capacity;
    is_needed ? (++most, include(cover[at], 1, SIZE_MAX))
              : void((weight -= cover[at].coefficient, later.insert(later.begin(), cover[at])));
  }
  for (const Term& item : later) {
    if (lightest.size() > kLargestLifting) return;
    item.coefficient > capacity
        ? rest.push_back(item)
        : include(item, most - best_within(capacity - item.coefficient), SIZE_MAX);
  }
  while (!packed.empty() && lightest.size() <= kLargestLifting) lift_down();
  if (!packed.empty()) return;
  for (const Term& item : rest)
    include(item, most - best_within(capacity - item.coefficient), size_t(most) + 1);
  cut.degree -= most;
  if (std::isfinite(most_cover_cases_) && cases_of(cut.terms, most) > most_cover_cases_) return;
  offer({{}, row, std::move(cut), 0});
}

}  // namespace gwsat
