#include "exact/lookahead.hpp"

#include "proof/varints.hpp"
#include "shared/occurrences.hpp"

namespace gwsat {

// The branching score that a clause of each length gives its literals, as in Jeroslow-Wang.
constexpr double kLengthScores[] = {0, 0.6, 3, 1, 0.3, 0.1, 0.03, 0.01};

Lookahead::Lookahead(const Formula& formula, int64_t hard_weight, int64_t goal, bool logs)
    : literal_count_(Literal(2 * formula.variable_count)),
      never_(literal_count_),
      goal_(goal),
      logs_(logs),
      path_(formula.variable_count + 1),
      occurrences_(literal_count_),
      values_(literal_count_ + 1),
      reasons_(literal_count_),
      places_(literal_count_),
      uses_(literal_count_),
      failures_(literal_count_),
      safe_since_(literal_count_) {
  values_[never_] = -1;
  auto& clauses = path_[0].clauses;
  for (Literal literal = 0; literal < literal_count_; ++literal)
    clauses.push_back({0, 0, 1, {literal}});
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    if (formula.clauses[index].size > kLongestClause) throw std::invalid_argument("a long clause");
    const int64_t weight = formula.hard[index] ? hard_weight : int64_t(formula.weights[index]);
    Clause clause{weight, 0, 0, {}};
    for (int32_t literal : formula.clauses[index])
      clause.literals[clause.size++] = Literal(literal_index(literal));
    clause.size == 1 ? void(clauses[clause.literals[0]].inherited += weight)
                     : clauses.push_back(clause);
  }
}

bool Lookahead::search(int64_t steps) {
  for (const int64_t end = steps_ + steps; steps_ < end;) {
    if (!reaches_goal()) {
      if (const auto branch = choose_branch()) {
        record(kBranch), record(*branch);
        path_[depth_].branch = *branch, path_[depth_].is_on_second_branch = false;
        descend(*branch);
        continue;
      }
      save_solution();
    }
    record(kPrune);
    while (depth_ && path_[depth_ - 1].is_on_second_branch) --depth_;
    if (depth_ == 0) return true;
    Node& parent = path_[--depth_];
    parent.is_on_second_branch = true;
    descend(parent.branch ^= 1);
  }
  return false;
}

void Lookahead::descend(Literal literal) {
  const Node& parent = path_[depth_];
  Node& child = path_[++depth_];
  child.cost = parent.cost + parent.clauses[literal ^ 1].inherited;
  child.clauses.assign(parent.clauses.begin(), parent.clauses.begin() + literal_count_);
  child.clauses[literal].inherited = child.clauses[literal ^ 1].inherited = 0;
  for (size_t index = literal_count_; index < parent.clauses.size(); ++index) {
    const Clause& clause = parent.clauses[index];
    if (!clause.inherited) continue;
    const Literal* place = std::find_if(clause.begin(), clause.end(),
                                        [&](Literal each) { return each / 2 == literal / 2; });
    if (place == clause.end()) {
      child.clauses.push_back(clause);
    } else if (*place != literal) {
      Clause shorter = clause;
      std::copy(place + 1, clause.end(), shorter.literals.begin() + (place - clause.begin()));
      --shorter.size == 1 ? void(child.clauses[shorter.literals[0]].inherited += clause.inherited)
                          : child.clauses.push_back(shorter);
    }
  }
  steps_ += 4 * int64_t(parent.clauses.size());
}

// Picks the variable with the highest product of its two literals' scores. Returns nothing if only
// unit clauses are left.
std::optional<Lookahead::Literal> Lookahead::choose_branch() {
  const Node& node = path_[depth_];
  const int64_t gap = goal_ - node.cost;
  for (Literal literal = 0; literal < literal_count_; ++literal) {
    if (node.clauses[literal].inherited >= gap) return literal;  // its other value fails at once
  }
  std::vector<double> scores(literal_count_);
  bool is_open = false;
  for (const Clause& clause : node.clauses) {
    const double clause_score =
        kLengthScores[clause.size] * double(std::min(clause.inherited, gap));
    for (Literal literal : clause) scores[literal] += clause_score;
    is_open |= clause.size > 1 && clause.inherited;
  }
  steps_ += 3 * int64_t(node.clauses.size());
  if (!is_open) return std::nullopt;
  Literal best = 0;
  auto score = [&](Literal x) {
    return scores[x] * scores[x + 1] + 1e-3 * (scores[x] + scores[x + 1]);
  };
  for (Literal literal = 2; literal < literal_count_; literal += 2)
    if (score(literal) > score(best)) best = literal;
  return scores[best] >= scores[best + 1] ? best : best + 1;
}

// Only units are left, and no two are complementary.
void Lookahead::save_solution() {
  const Node& node = path_[depth_];
  found_.resize(literal_count_ / 2);
  for (size_t variable = 0; variable < found_.size(); ++variable)
    found_[variable] = node.clauses[2 * variable].inherited > 0;
  for (size_t above = 0; above < depth_; ++above)
    found_[path_[above].branch / 2] = !(path_[above].branch & 1);
  goal_ = node.cost;
}

void Lookahead::record(int64_t number) {
  if (logs_) pack(number, log_);
}

}  // namespace gwsat
