#include "check/tree_checker.hpp"

#include <utility>

namespace gwsat::check {

TreeChecker::TreeChecker(const Formula& formula, uint64_t ceiling, Observer* observer)
    : observer_(observer),
      ceiling_(ceiling),
      literal_count_(2 * size_t(formula.variable_count)),
      nodes_(1) {
  require(literal_count_ < 1 << 16, "the formula has too many variables for a tree");
  is_true_.resize(literal_count_);
  const Wide hard_weight = std::accumulate(formula.weights.begin(), formula.weights.end(), Wide(1));
  const Wide hard_count = std::count(formula.hard.begin(), formula.hard.end(), true);
  // No weight can grow past the highest cost, since no move raises any assignment's.
  require((hard_count + 1) * hard_weight < Wide(1) << 62, "the weights are too large for a tree");
  hard_weight_ = int64_t(hard_weight);
  for (size_t literal = 0; literal < literal_count_; ++literal)
    node().clauses.push_back({0, 0, 0, 1, {uint16_t(literal)}});
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    const auto weight = int64_t(formula.hard[index] ? hard_weight : formula.weights[index]);
    Clause clause{weight, weight, uint32_t(index), 0, {}};
    require(formula.clauses[index].size - 1 < 7, "a tree needs clauses of one to seven literals");
    for (int32_t literal : formula.clauses[index]) {
      for (size_t earlier : clause.all())
        require(earlier / 2 != slot(literal) / 2 - 1, "a clause repeats a variable");
      clause.append(slot(literal) - 2);
    }
    put(node(), clause);
  }
}

void TreeChecker::put(Node& into, const Clause& clause) {
  if (clause.size > 1) return into.clauses.push_back(clause);
  Clause& unit = into.clauses[clause.literals[0]];
  unit.inherited += clause.inherited, unit.residual += clause.residual;
}

void TreeChecker::take(size_t index, int64_t weight, bool is_inherited) {
  Clause& clause = node().clauses[index];
  require(0 < weight && weight <= clause.residual && (!is_inherited || weight <= clause.inherited),
          "a clause has too little weight");
  clause.residual -= weight;
  if (is_inherited) clause.inherited -= weight;
}

void TreeChecker::replay(VarintReader& numbers) {
  while (numbers.are_left()) {
    require(!is_refuted_, "the tree goes on after its end");
    switch (const size_t move = numbers.next_below(6)) {
      case 0:
        require(2 * depth_ < literal_count_, "the tree is deeper than there are variables");
        node().branch = numbers.next_below(literal_count_), node().is_on_second_branch = false;
        enter_branch();
        break;
      case 1:
        prune();
        break;
      case 2:
        merge(numbers);
        break;
      case 5:
        core(numbers);
        break;
      default:
        resolve(numbers, move == 4);
    }
  }
}

void TreeChecker::enter_branch() {
  nodes_.resize(std::max(nodes_.size(), ++depth_ + 1));
  const Node& parent = nodes_[depth_ - 1];
  Node& child = node();
  if (observer_) observer_->on_branch(parent.branch);
  child.cost = parent.cost;
  child.clauses.assign(parent.clauses.begin(), parent.clauses.begin() + literal_count_);
  for (Clause& unit : child.clauses) unit.inherited = unit.residual = 0;
  for (const Clause& clause : parent.clauses) {
    Clause rest{clause.inherited, clause.inherited, clause.tag, 0, {}};
    bool is_satisfied = false;
    for (size_t literal : clause.all()) {
      is_satisfied |= literal == parent.branch;
      if (literal != (parent.branch ^ 1)) rest.append(literal);
    }
    if (is_satisfied || !rest.inherited) continue;
    if (observer_ && rest.size == 1 && clause.size > 1) observer_->on_unit(rest);
    rest.size ? put(child, rest) : void(child.cost += rest.inherited);
  }
  child.bound = child.cost;
}

void TreeChecker::prune() {
  require(uint64_t(node().bound) > ceiling_, "a node is pruned below the bound");
  if (observer_) observer_->on_prune();
  while (depth_ > 0) {
    --depth_;
    if (node().is_on_second_branch) continue;
    node().branch ^= 1, node().is_on_second_branch = true;
    return enter_branch();
  }
  is_refuted_ = true;
}

// (a or b) and (a or not b) cost what the unit a does.
void TreeChecker::merge(VarintReader& numbers) {
  const size_t first = next_clause(numbers), second = next_clause(numbers);
  const int64_t weight = numbers.next();
  take(first, weight, true), take(second, weight, true);
  const Clause one = node().clauses[first], other = node().clauses[second];
  if (observer_) observer_->on_merge(one, other, weight);
  for (int here = 0; here < 2 && one.size == 2 && other.size == 2; ++here) {
    for (int there = 0; there < 2; ++there) {
      if (one.literals[here] == other.literals[there] &&
          one.literals[1 - here] == (other.literals[1 - there] ^ 1))
        return put(node(), {weight, weight, 0, 1, {one.literals[here]}});
    }
  }
  require(false, "two clauses do not merge");
}

// MaxSAT resolution: (not a) and (a or R) cost what R and (not a or not R) do. The latter is one
// compensation clause for each literal of R: that it is not the first true one.
void TreeChecker::resolve(VarintReader& numbers, bool is_inherited) {
  const size_t index = next_clause(numbers), last = numbers.next_below(literal_count_);
  const int64_t weight = numbers.next(), inherited = is_inherited ? weight : 0;
  take(index, weight, is_inherited);
  Clause premise = node().clauses[index];
  const auto end = premise.literals.begin() + premise.size;
  const auto place = std::find(premise.literals.begin(), end, last);
  require(place != end, "a clause lacks the literal that it is to yield");
  if (premise.size == 1) {
    take(last ^ 1, weight, is_inherited);
    node().bound += weight, node().cost += inherited;
    return;
  }
  std::iter_swap(place, end - 1);
  if (observer_) observer_->on_resolution(premise, weight, is_inherited);
  for (auto pivot = premise.literals.begin(); pivot + 1 < end; ++pivot) {
    take(*pivot ^ 1, weight, is_inherited);
    for (auto first_true = pivot + 1; first_true < end; ++first_true) {
      Clause rest{inherited, weight, 0, 0, {}};
      rest.append(*pivot ^ 1);
      for (auto before = pivot + 1; before < first_true; ++before) rest.append(*before);
      rest.append(*first_true ^ 1);
      if (observer_) rest.tag = observer_->tag_of(rest.all());
      put(node(), rest);
    }
  }
  put(node(), {inherited, weight, 0, 1, {uint16_t(last)}});
}

// Checks a core by unit propagation: each clause in turn must be unit or falsified. A negative
// number probes a literal: the next conflict retracts it, and asserts its negation.
void TreeChecker::core(VarintReader& numbers) {
  const int64_t weight = numbers.next();
  constexpr size_t kNone = SIZE_MAX;
  auto set = [&](size_t literal) {
    require(!is_true_[literal] && !is_true_[literal ^ 1], "a core sets a variable twice");
    is_true_[literal] = 1, trail_.push_back(literal);
  };
  auto cut_trail = [&](size_t size) {
    for (; trail_.size() > size; trail_.pop_back()) is_true_[trail_.back()] = 0;
  };
  used_.clear(), probes_.clear();
  for (size_t probed_at = kNone;;) {
    const int64_t number = numbers.next();
    if (number < 0) {
      require(probed_at == kNone && size_t(~number) < literal_count_,
              "a core has an invalid probe");
      probed_at = trail_.size();
      set(size_t(~number)), probes_.push_back(uint16_t(~number));
      continue;
    }
    require(size_t(number) < node().clauses.size(), "a number is out of range");
    used_.push_back(size_t(number));
    size_t open = kNone;
    for (size_t literal : node().clauses[number].all()) {
      if (is_true_[literal ^ 1]) continue;
      require(open == kNone, "a clause of a core implies nothing");
      open = literal;
    }
    if (open == kNone && probed_at == kNone) break;
    if (open == kNone) {
      open = trail_[probed_at] ^ 1;
      cut_trail(std::exchange(probed_at, kNone));
    }
    set(open);
  }
  cut_trail(0);
  if (observer_) {
    std::vector<const Clause*> clauses;
    for (size_t index : used_) clauses.push_back(&node().clauses[index]);
    observer_->on_core(clauses, probes_, weight);
  }
  std::sort(used_.begin(), used_.end());
  used_.erase(std::unique(used_.begin(), used_.end()), used_.end());
  for (size_t index : used_) take(index, weight, false);
  node().bound += weight;
}

}  // namespace gwsat::check
