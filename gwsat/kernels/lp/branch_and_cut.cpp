// Root processing (probing and rounds of cuts), the diving heuristic, and a node's LP solve.
#include "lp/branch_and_cut.hpp"

#include <cmath>
#include <utility>

namespace gwsat {
namespace {

constexpr size_t kMostConflicts = 2'000'000;  // pairs that probing adds to the binary clauses
constexpr int32_t kIdleAtRoot = 3, kIdleInTree = 100;  // solves, before a slack row leaves the LP
constexpr size_t kStallRounds = 4, kMostCutRounds = 60;
constexpr double kStall = 0.02;           // of all that cuts have gained
constexpr int64_t kPropagationSteps = 4;  // one of its steps takes so many of the LP's

}  // namespace

BranchAndCut::BranchAndCut(const Formula& formula, uint64_t cutoff, const TreeSettings& settings,
                           Span<const int32_t> names, const KeptBasis& start)
    : settings_(settings),
      own_count_(size_t(formula.variable_count)),
      lp_(formula, trail_, trail_.load(formula)),
      decided_count_(trail_.variable_count()),
      separator_(lp_, trail_, settings.logs ? &reasons_ : nullptr, settings.most_cover_cases),
      cutoff_(cutoff),
      own_rows_(lp_.rows().size()),
      keeps_basis_(names.size),
      root_(new Node{nullptr, kNoLiteral, 0, 0, 1, 0, {}}),
      pseudocosts_(2 * decided_count_) {
  lp_.most_entries = settings.most_entries, lp_.set_names(names);
  for (size_t sum = 0; sum < formula.sums.size(); ++sum)
    lp_.activate(int32_t(formula.clauses.size() + sum));
  first_cut_ = int32_t(lp_.rows().size());
  push(root_);
  if (trail_.is_refuted()) imply(*root_, {}), root_->bound = cutoff_;
  if (!is_finished()) probe(formula);
  if (!is_finished()) begin_root();
  if (!is_finished() && !start.variables.empty()) start_from(start, lp_, separator_);
}

// Fixes failed literals, and lists pairs that exclude each other, for clique cuts.
void BranchAndCut::probe(const Formula& formula) {
  Array<Literal> first, second;
  for (int32_t row = 0; size_t(row) < formula.clauses.size(); ++row) {
    if (const auto terms = lp_.terms(row); terms.size == 2)
      first.push_back(terms[0].literal ^ 1), second.push_back(terms[1].literal ^ 1);
  }
  const size_t most_pairs = first.size() + std::min(kMostConflicts, settings_.most_entries);
  const int64_t end = trail_.steps() + settings_.probing_steps;
  for (Literal literal = 0; size_t(literal) < 2 * decided_count_ && trail_.steps() < end;
       ++literal) {
    if (!trail_.is_free(literal)) continue;
    const size_t start = trail_.trail().size() + 1;
    trail_.decide(literal);
    const bool holds = trail_.propagate();
    for (size_t at = start; holds && at < trail_.trail().size() && first.size() < most_pairs; ++at)
      first.push_back(literal), second.push_back(trail_.trail()[at] ^ 1);
    trail_.backtrack(0);
    if (holds) continue;
    const Literal opposite = literal ^ 1;
    log({}, literal);
    if (!imply(*root_, {&opposite, 1})) return;
  }
  separator_.set_conflicts(first, second);
}

void BranchAndCut::add_row(Span<const int32_t> literals, int64_t least) {
  Array<Term> terms;
  for (int32_t literal : literals) {
    terms.push_back({1, literal_index(literal)});
    wanted_variables_ = std::max(wanted_variables_, size_t(std::abs(literal)));
  }
  new_rows_.push_back(lp_.add_row({terms.data(), terms.size()}, least));
  lp_.retire_rows(new_rows_.back());  // until its variables have columns
}

void BranchAndCut::fix(Span<const int32_t> literals) {
  for (int32_t literal : literals) {
    to_fix_.push_back(literal_index(literal));
    wanted_variables_ = std::max(wanted_variables_, size_t(std::abs(literal)));
  }
}

bool BranchAndCut::search(int64_t most_steps, bool may_branch) {
  for (last_step_ = steps() + most_steps; !is_finished();) {
    if (steps() >= last_step_) return true;
    if (phase_ == Phase::kRoot) {
      work_on_root();
    } else if (phase_ == Phase::kDive) {
      may_branch ? dive() : void(phase_ = Phase::kTree);
    } else if (is_root_due_) {
      begin_root();
    } else if (may_branch) {
      work_on_tree();
    } else {
      break;
    }
  }
  return false;
}

void BranchAndCut::begin_root() {
  if (current_) push(std::move(current_));
  path_.clear(), trail_.reserve(wanted_variables_);
  phase_ = Phase::kRoot, is_root_due_ = false, root_started_ = steps(), root_->pivots = 0;
  cut_values_.clear();
  if (!imply(*root_, {to_fix_.data(), to_fix_.size()})) return;
  for (int32_t row : new_rows_) lp_.revive(row);
  to_fix_.clear(), new_rows_.clear();
  first_cut_ = int32_t(lp_.rows().size());
  lp_.update(kIdleInTree);
}

void BranchAndCut::work_on_root() {
  if (solve(*root_) != Outcome::kOpen) return;
  if (!root_solves_++ && keeps_basis_) first_basis_ = basis_of(lp_, own_rows_);
  root_point_.resize(own_count_), root_reduced_costs_.resize(own_count_);
  for (int32_t variable = 0; size_t(variable) < own_count_; ++variable) {
    root_point_[variable] = lp_.truth(2 * variable);
    root_reduced_costs_[variable] =
        trail_.is_free(2 * variable) ? std::abs(lp_.reduced_cost(variable)) : INFINITY;
  }
  round_point();
  if (is_finished()) return;
  if (cuts_are_worth_a_round()) {
    separator_.add_cuts(settings_.cut_steps / 4);
    if (lp_.update(kIdleAtRoot)) return;
  }
  lp_.update(0), lp_.retire_rows(first_cut_);
  phase_ = nodes_ || has_dived_ ? Phase::kTree : Phase::kDive;
}

bool BranchAndCut::cuts_are_worth_a_round() {
  if (cut_values_.empty())
    cuts_end_ = steps() + settings_.cut_steps +
                int64_t(settings_.cut_effort * double(steps() - root_started_));
  cut_values_.push_back(lp_.value());
  const size_t rounds = cut_values_.size() - 1;
  if (!settings_.cut_steps || steps() > cuts_end_ || rounds == kMostCutRounds) return false;
  if (rounds < kStallRounds) return true;
  const double lately = lp_.value() - cut_values_[rounds - kStallRounds];
  return lately > kStall * (lp_.value() - cut_values_[0]) + 0.01 * double(lp_.objective_step());
}

// One step of fractional diving: it makes true the variable that is nearest to 1. A decision that
// fails is flipped, and a second failure ends the dive.
void BranchAndCut::dive() {
  // Nothing is logged in a dive, so it must not solve at the root, where it could fix literals.
  Outcome outcome = Outcome::kOpen;
  if (std::exchange(has_dived_, true))
    outcome = trail_.propagate() ? solve(diver_) : Outcome::kClosed;
  if (outcome == Outcome::kPaused) return;
  diver_.bound = 0, diver_.pivots = 0;
  Literal next = kNoLiteral;
  if (outcome == Outcome::kOpen) {
    double most = 0;
    for (int32_t variable : lp_.variables()) {
      const double truth = lp_.truth(2 * variable);
      const bool is_open = size_t(variable) < decided_count_ && trail_.is_free(2 * variable);
      if (is_open && truth > std::max(most, kNearlyWhole) && truth < 1 - kNearlyWhole)
        most = truth, next = 2 * variable;
    }
    round_point();
    last_dived_ = next;
  } else if (last_dived_ != kNoLiteral) {
    trail_.backtrack(trail_.level() - 1);
    next = std::exchange(last_dived_, kNoLiteral) ^ 1;
  }
  if (next != kNoLiteral && !is_finished()) return trail_.decide(next);
  trail_.backtrack(0), phase_ = Phase::kTree;
}

// Solves the LP under the trail, adding rows until its point violates none or the node is closed.
BranchAndCut::Outcome BranchAndCut::solve(Node& node) {
  const bool is_root = &node == root_.get();
  // A simplex that cycles is given up. Its duals still give a bound, and any branch is right.
  const auto most_pivots = int64_t(1000 + 50 * (lp_.lines().size() + lp_.variables().size()));
  while (steps() < last_step_) {
    const int64_t pivots = lp_.simplex().pivots;
    const LpStatus status = lp_.solve(ceiling(), most_pivots, last_step_ - steps());
    node.pivots += lp_.simplex().pivots - pivots + 1;
    const bool is_paused = status == LpStatus::kUnfinished && node.pivots < most_pivots;
    if (is_paused && !(is_root && steps() > next_bound_)) break;
    next_bound_ = steps() + (steps() - root_started_) / 8;
    if (!adopt(node, lp_.exact_bound(status, ceiling()))) return Outcome::kClosed;
    if (is_paused) break;
    lp_.keep_point();
    if (status != LpStatus::kOptimal || node.pivots >= most_pivots) return Outcome::kOpen;
    const auto is_moved = [&](Literal literal) { return lp_.truth(literal) < 1 - kNearlyWhole; };
    if (std::any_of(trail_.trail().begin(), trail_.trail().end(), is_moved)) continue;
    const bool seeks_cliques =
        phase_ == Phase::kRoot && (cut_values_.empty() || steps() < cuts_end_);
    lp_.activate_violated(seeks_cliques ? separator_.add_cliques(settings_.clique_steps)
                                        : Array<uint8_t>());
    if (!lp_.update(phase_ == Phase::kRoot && !cut_values_.empty() ? kIdleAtRoot * 3 : kIdleInTree))
      return Outcome::kOpen;
  }
  return Outcome::kPaused;
}

// Tells whether the node stays open.
bool BranchAndCut::adopt(Node& node, const LpBound& found) {
  if (found.bound > node.bound || !found.implied.empty()) log(found);
  node.bound = found.bound > ceiling() ? cutoff_ : std::max(node.bound, found.bound);
  return node.bound < cutoff_ && imply(node, {found.implied.data(), found.implied.size()});
}

bool BranchAndCut::imply(Node& node, Span<const Literal> literals) {
  bool holds = !trail_.is_refuted();
  for (Literal literal : literals) {
    holds &= !trail_.is_false(literal);
    if (!trail_.is_free(literal)) continue;
    trail_.imply(literal);
    if (node.parent) node.implied.push_back(literal);
  }
  if (holds && trail_.propagate()) return true;
  log({});
  node.bound = cutoff_;
  return false;
}

// Logs the bound under the path and `last`. Without rows, they conflict or cost too much already.
void BranchAndCut::log(const LpBound& found, Literal last) {
  if (!settings_.logs || phase_ == Phase::kDive) return;
  Array<int64_t> assumed, implied;
  for (const NodePointer& node : path_) assumed.push_back(dimacs_literal(node->literal));
  if (last != kNoLiteral) assumed.push_back(dimacs_literal(last));
  for (Literal literal : found.implied) implied.push_back(dimacs_literal(literal));
  reasons_.push_back(
      {LpReason::Kind::kBound, {found.rows, found.multipliers, {found.shift}, assumed, implied}});
}

// Rounds the point, whole values first, and propagates after each. It keeps a better answer.
void BranchAndCut::round_point() {
  const size_t level = trail_.level();
  bool holds = true;
  for (double least : {1 - kNearlyWhole, 0.8, 0.5}) {
    for (Literal literal = 0; holds && size_t(literal) < 2 * own_count_; ++literal) {
      if (!trail_.is_free(literal) || lp_.truth(literal) < least) continue;
      trail_.decide(literal);
      if ((holds = trail_.propagate())) continue;
      trail_.backtrack(trail_.level() - 1), trail_.decide(literal ^ 1);
      holds = trail_.propagate();
    }
  }
  uint64_t cost = 0;
  for (Literal literal = 0; holds && size_t(literal) < 2 * decided_count_; ++literal)
    cost += trail_.is_false(literal) ? 0 : lp_.cost_of(literal);
  if (holds && cost < cutoff_) {
    cutoff_ = cost, answer_.emplace(own_count_);
    for (size_t variable = 0; variable < own_count_; ++variable)
      (*answer_)[variable] = trail_.is_true(Literal(2 * variable));
  }
  own_steps_ += 8 * int64_t(decided_count_);
  trail_.backtrack(level);
}

int64_t BranchAndCut::steps() const {
  return own_steps_ + kPropagationSteps * trail_.steps() + lp_.steps() + separator_.steps();
}

std::optional<Array<uint8_t>> BranchAndCut::take_answer() { return std::exchange(answer_, {}); }

std::vector<LpReason> BranchAndCut::take_reasons() { return std::exchange(reasons_, {}); }

Array<int32_t> BranchAndCut::take_fixed() {
  Array<int32_t> fixed;
  for (; !is_finished() && fixed_taken_ < trail_.root_size(); ++fixed_taken_)
    fixed.push_back(dimacs_literal(trail_.trail()[fixed_taken_]));
  return fixed;
}

}  // namespace gwsat
