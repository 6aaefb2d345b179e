#include "search/row_weighting.hpp"

#include "shared/occurrences.hpp"

namespace gwsat {

constexpr int32_t kHighestWeight = 1 << 30;

RowWeighting::RowWeighting(const Formula& formula, uint64_t seed)
    : costs_(2 * size_t(formula.variable_count)),
      random_(seed),
      variables_(formula.variable_count) {
  if (formula.sums.size()) throw std::invalid_argument("row weighting takes no sums");
  literals_.items.reserve(formula.clauses.literals.size);
  for (size_t clause = 0; clause < formula.clauses.size(); ++clause) {
    const auto given = formula.clauses[clause];
    if (formula.hard[clause]) {
      for (int32_t literal : given) literals_.items.push_back(literal_index(literal));
      literals_.close_row();
    } else if (given.size == 1) {
      costs_[literal_index(-given[0])] += formula.weights[clause];
    } else {
      throw std::invalid_argument("row weighting needs soft clauses of one literal");
    }
  }
  index_clauses();
  for (size_t variable = 0; variable < variables_.size(); ++variable) {
    uint64_t* const own = &costs_[2 * variable];
    const uint64_t common = std::min(own[0], own[1]);
    fixed_cost_ += common, own[0] -= common, own[1] -= common;
    if (own[0] + own[1]) least_cost_ = std::min(least_cost_, own[0] + own[1]);
  }
  for (size_t variable = 0; variable < variables_.size(); ++variable) {
    const uint64_t cost = costs_[2 * variable] + costs_[2 * variable + 1];
    variables_[variable].per_cost = 1 / float(std::max(cost, least_cost_));
  }
}

void RowWeighting::index_clauses() {
  clauses_.resize(literals_.size()), partner_places_.resize(2 * literals_.size());
  const auto for_each_literal = [&](bool of_binary, auto visit) {
    for (int32_t clause = 0; size_t(clause) < literals_.size(); ++clause) {
      if ((literals_[clause].size == 2) != of_binary) continue;
      for (Literal literal : literals_[clause]) visit(literal, clause);
    }
  };
  occurrences_ =
      Rows<int32_t>::gather(costs_.size(), [&](auto put) { for_each_literal(false, put); });
  partners_ = Rows<Partner>::gather(costs_.size(), [&](auto put) {
    for_each_literal(true, [&](Literal literal, int32_t clause) {
      put(literal, Partner{literals_[clause][0] ^ literals_[clause][1] ^ literal, 0, clause});
    });
  });
  for (size_t place = 0; place < partners_.items.size(); ++place) {
    const Partner& partner = partners_.items[place];
    const bool is_first = partner.literal == literals_[partner.clause][0];
    partner_places_[2 * size_t(partner.clause) + is_first] = int64_t(place);
  }
}

void RowWeighting::restart(Span<const bool> values, const RowStyle& style) {
  require_size(values.size, variables_.size());
  style_ = style;
  best_values_.assign(values.begin(), values.end());
  holds_.clear(), tabu_.clear();
  for (bool value : values) holds_.insert(holds_.end(), {value, !value});
  queue_.reset(variables_.size()), changed_.reset(variables_.size());
  falsified_.reset(clauses_.size());
  cost_ = fixed_cost_, best_cost_ = UINT64_MAX, flips_ = 0;
  for (Variable& own : variables_)
    own = {0, kNotQueued, -int64_t(random_.below(1 << 30)), own.per_cost, true};
  for (Partner& partner : partners_.items) partner.weight = style.first_weight;
  for (int32_t clause = 0; size_t(clause) < clauses_.size(); ++clause) {
    Clause& state = clauses_[clause] = Clause{style.first_weight, 0, 0};
    for (Literal literal : literals_[clause])
      state.true_count += holds_[literal], state.true_variables ^= holds_[literal] * (literal / 2);
    if (state.true_count == 1) variables_[state.true_variables].score -= state.weight;
    if (state.true_count > 0) continue;
    falsified_.insert(clause);
    for (Literal literal : literals_[clause]) variables_[literal / 2].score += state.weight;
  }
  for (int32_t variable = 0; size_t(variable) < variables_.size(); ++variable)
    if (const uint64_t cost = costs_[false_literal(variable) ^ 1]) cost_ += cost, requeue(variable);
  record_if_best();
}

int64_t RowWeighting::run(int64_t steps, uint64_t target) {
  if (holds_.size() != costs_.size()) throw std::logic_error("restart() must come first");
  // While best_cost_ is above fixed_cost_, there is a falsified clause or a literal to drop.
  for (steps_ = 0; steps_ < steps && best_cost_ > std::max(target, fixed_cost_);) {
    const uint64_t room = best_cost_ - cost_;
    const bool can_drop = cost_ > fixed_cost_;
    if (can_drop && (falsified_.members.empty() || room <= least_cost_)) {
      make_true(false_literal(pick_to_drop()));
    } else if (const Literal literal = pick_in_falsified_clause(); costs_[literal] < room) {
      make_true(literal);
      // The first flips are a greedy construction, in which most clauses may be falsified.
      if (best_cost_ < UINT64_MAX || flips_ > int64_t(variables_.size())) raise_falsified();
    } else {
      can_drop ? make_true(false_literal(pick_to_drop())) : raise_falsified();
    }
    record_if_best();
  }
  return steps_;
}

int32_t RowWeighting::pick_to_drop() {
  const size_t tenure = 1 + random_.below(size_t(style_.tabu));
  size_t freed = 0;
  while (tabu_.size() - freed > tenure || !queue_.size()) requeue(tabu_[freed++]);
  tabu_.erase(tabu_.begin(), tabu_.begin() + ptrdiff_t(freed));
  if (random_.uniform() < style_.noise) {
    const auto draw = [&] { return merit_of(queue_.variable_at(random_.below(queue_.size()))); };
    Merit best = draw();
    for (int32_t drawn = 1; drawn < style_.sample_size; ++drawn) best = std::max(best, draw());
    steps_ += 2 * style_.sample_size;
    return best.variable;
  }
  while (true) {
    const int32_t top = queue_.variable_at(0);
    if (variables_[top].score == variables_[top].queued_score) return top;
    requeue(top);
  }
}

RowWeighting::Literal RowWeighting::pick_in_falsified_clause() {
  const auto clause = literals_[falsified_.members[random_.below(falsified_.members.size())]];
  Literal best = -1;
  for (Literal literal : clause) {
    if (variables_[literal / 2].may_flip &&
        (best < 0 || merit_of(best / 2) < merit_of(literal / 2)))
      best = literal;
  }
  steps_ += int64_t(clause.size);
  return best < 0 ? clause[random_.below(clause.size)] : best;
}

void RowWeighting::make_true(Literal literal) {
  const int32_t variable = literal / 2;
  Variable& own = variables_[variable];
  if (own.queued_score != kNotQueued) {
    queue_.remove(variable), own.queued_score = kNotQueued;
  } else if (costs_[literal ^ 1]) {
    tabu_.erase(std::find(tabu_.begin(), tabu_.end(), variable));
  } else if (costs_[literal]) {
    tabu_.push_back(variable);
  }
  const int64_t gain = own.score;
  holds_[literal] = 1, holds_[literal ^ 1] = 0;
  update_clauses(literal);
  own.score = -gain, own.flipped_at = ++flips_, own.may_flip = false;
  cost_ += costs_[literal] - costs_[literal ^ 1];
  if (!changed_.has(variable)) changed_.insert(variable);
}

// The flipped variable's own score is left wrong.
inline void RowWeighting::update_clauses(Literal literal) {
  const auto add_to_all = [&](int32_t clause, int64_t amount) {
    for (Literal each : literals_[clause])
      add_score(each / 2, amount), variables_[each / 2].may_flip = true;
    steps_ += int64_t(literals_[clause].size);
  };
  for (auto [other, weight, clause] : partners_[literal]) {
    add_score(other / 2, holds_[other] ? weight : -weight), variables_[other / 2].may_flip = true;
    if (!holds_[other]) falsified_.remove(clause);
  }
  for (auto [other, weight, clause] : partners_[literal ^ 1]) {
    add_score(other / 2, holds_[other] ? -weight : weight), variables_[other / 2].may_flip = true;
    if (!holds_[other]) falsified_.insert(clause);
  }
  for (int32_t clause : occurrences_[literal]) {
    Clause& state = clauses_[clause];
    if (state.true_count == 0) add_to_all(clause, -state.weight), falsified_.remove(clause);
    if (state.true_count == 1) add_score(state.true_variables, state.weight);
    ++state.true_count, state.true_variables ^= literal / 2;
  }
  for (int32_t clause : occurrences_[literal ^ 1]) {
    Clause& state = clauses_[clause];
    --state.true_count, state.true_variables ^= literal / 2;
    if (state.true_count == 0) add_to_all(clause, state.weight), falsified_.insert(clause);
    if (state.true_count == 1) variables_[state.true_variables].score -= state.weight;
  }
  for (Literal each : {literal, literal ^ 1})
    steps_ += int64_t(10 + partners_[each].size + 2 * occurrences_[each].size);
}

inline void RowWeighting::add_score(int32_t variable, int64_t amount) {
  Variable& own = variables_[variable];
  if ((own.score += amount) > own.queued_score) requeue(variable);
}

void RowWeighting::requeue(int32_t variable) {
  variables_[variable].queued_score = variables_[variable].score;
  queue_.set(merit_of(variable));
  steps_ += 8;
}

void RowWeighting::raise_falsified() {
  for (int32_t clause : falsified_.members) {
    const auto literals = literals_[clause];
    steps_ += int64_t(2 + literals.size);
    if (clauses_[clause].weight > kHighestWeight) continue;
    ++clauses_[clause].weight;
    for (Literal literal : literals) add_score(literal / 2, 1);
    if (literals.size != 2) continue;
    for (size_t side : {0, 1}) ++partners_.items[partner_places_[2 * size_t(clause) + side]].weight;
  }
}

void RowWeighting::record_if_best() {
  if (cost_ >= best_cost_ || !falsified_.members.empty()) return;
  best_cost_ = cost_;
  for (int32_t variable : changed_.members)
    best_values_[variable] = holds_[2 * variable], changed_.place[variable] = -1;
  changed_.members.clear();
}

}  // namespace gwsat
