#include "search/component_solver.hpp"

#include <memory>

#include "shared/random.hpp"

namespace gwsat {
namespace {

constexpr int kMostConflicts = 30;

uint64_t mixed(uint64_t hash, uint64_t number) { return Random(hash + number).next(); }

}  // namespace

ComponentSolver::ComponentSolver(const Formula& formula, const Component& component,
                                 int32_t input_count)
    : names_(component.inputs), input_count_(component.inputs.size()) {
  for (int32_t clause : component.clauses) {
    for (int32_t literal : formula.clauses[clause])
      if (std::abs(literal) > input_count) names_.push_back(std::abs(literal) - 1);
  }
  std::sort(names_.begin(), names_.end());
  names_.erase(std::unique(names_.begin(), names_.end()), names_.end());
  Rows<int32_t> clauses;
  Array<uint64_t> weights;
  const auto hard = std::make_unique<bool[]>(component.clauses.size());
  for (int32_t clause : component.clauses) {
    for (int32_t literal : formula.clauses[clause]) {
      const auto name = std::lower_bound(names_.begin(), names_.end(), std::abs(literal) - 1);
      clauses.items.push_back(int32_t(name - names_.begin() + 1) * (literal < 0 ? -1 : 1));
      shape_ = mixed(shape_, uint64_t(clauses.items.back()));
    }
    shape_ = mixed(mixed(shape_, 0), formula.weights[clause]);
    hard[weights.size()] = formula.hard[clause];
    clauses.close_row(), weights.push_back(formula.weights[clause]);
  }
  shape_ = mixed(shape_, input_count_);
  const Formula local{int32_t(names_.size()),
                      {{clauses.items.data(), clauses.items.size()},
                       {clauses.starts.data(), clauses.starts.size()}},
                      {weights.data(), weights.size()},
                      {hard.get(), weights.size()},
                      {}};
  costs_ = load(local);
  for (Literal positive = 0; size_t(positive) < costs_.size(); positive += 2) {
    if (size_t(positive / 2) >= input_count_)
      order_.push_back(positive + (costs_[positive] >= costs_[positive + 1]));
  }
  const auto saving = [&](Literal literal) { return costs_[literal ^ 1] - costs_[literal]; };
  std::stable_sort(order_.begin(), order_.end(),
                   [&](Literal one, Literal other) { return saving(one) > saving(other); });
  draw_keys(local);
}

// Two inputs can be exchanged if they are in the same long clauses, and have the same partners in
// binary ones.
void ComponentSolver::draw_keys(const Formula& local) {
  keys_.assign(input_count_, 0);
  for (size_t index = 0; index < local.clauses.size(); ++index) {
    const auto clause = local.clauses[index];
    for (int32_t literal : clause) {
      if (size_t(std::abs(literal)) > input_count_) continue;
      const uint64_t place = clause.size == 2 ? mixed(0, uint64_t(clause[0] ^ clause[1] ^ literal))
                                              : mixed(uint64_t(1) << 40, index);
      keys_[std::abs(literal) - 1] += mixed(mixed(place, local.weights[index]), literal < 0);
    }
  }
  for (uint64_t& key : keys_) key = mixed(key, shape_);
}

int64_t ComponentSolver::solve(const Array<uint8_t>& holds) {
  backtrack(0);
  if (is_refuted_) return kInfeasible;
  level_starts_.push_back(trail_.size());
  for (size_t input = 0; input < input_count_; ++input) {
    const Literal literal = Literal(2 * input) + !holds[2 * names_[input]];
    if (is_false(literal)) return kInfeasible;
    if (is_free(literal)) imply(literal);
  }
  decided_.clear();
  for (size_t next = 0, conflicts = 0;;) {
    if (propagate()) {
      while (next < order_.size() && !is_free(order_[next])) ++next;
      if (next == order_.size()) break;
      decided_.push_back(2 * next), decide(order_[next]);
    } else {
      while (!decided_.empty() && decided_.back() % 2) decided_.pop_back();
      if (decided_.empty() || ++conflicts > kMostConflicts) return kInfeasible;
      backtrack(decided_.size());
      decide(order_[next = decided_.back()++ / 2] ^ 1);
    }
  }
  uint64_t cost = 0;
  for (Literal literal : trail_) cost += costs_[literal];
  return int64_t(cost);
}

void ComponentSolver::write(Array<uint8_t>& values) const {
  for (size_t own = input_count_; own < names_.size(); ++own)
    values[names_[own]] = is_true(Literal(2 * own));
}

}  // namespace gwsat
