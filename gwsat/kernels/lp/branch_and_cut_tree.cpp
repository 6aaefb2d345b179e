// The tree: the order of its nodes, and the choice of each branch.
#include <cmath>
#include <utility>

#include "lp/branch_and_cut.hpp"

namespace gwsat {
namespace {

constexpr double kReliability = 4;  // so many samples make a pseudocost reliable
constexpr int kLookahead =
    8;  // strong branching ends after so many candidates without a better one
constexpr int64_t kStrongPivots = 30, kRoundingInterval = 16;

}  // namespace

// A long chain of parents would overflow the stack.
BranchAndCut::Node::~Node() {
  while (parent && parent.use_count() == 1) parent = std::exchange(parent->parent, nullptr);
}

bool BranchAndCut::is_worse(const NodePointer& one, const NodePointer& other) {
  return std::pair(one->bound, one->parent_value) > std::pair(other->bound, other->parent_value);
}

// Best-first search, which turns depth-first while the open nodes exceed `most_node_bytes`.
void BranchAndCut::push(NodePointer node) {
  if (node_bytes_ > settings_.most_node_bytes) return depth_first_.push_back(std::move(node));
  node->bytes = 2 * (sizeof(Node) + 64) + (node->parent ? 8 * node->parent->implied.size() : 0);
  node_bytes_ += node->bytes;
  best_first_.push_back(std::move(node));
  std::push_heap(best_first_.begin(), best_first_.end(), is_worse);
}

uint64_t BranchAndCut::bound() const {
  uint64_t least = current_ ? current_->bound : cutoff_;
  if (!best_first_.empty()) least = std::min(least, best_first_[0]->bound);
  for (const NodePointer& node : depth_first_) least = std::min(least, node->bound);
  return std::min(std::max(least, root_->bound), cutoff_);
}

void BranchAndCut::work_on_tree() {
  if (!current_) {
    if (best_first_.empty() && depth_first_.empty()) return void(root_->bound = cutoff_);
    auto& open = depth_first_.empty() ? best_first_ : depth_first_;
    if (depth_first_.empty()) std::pop_heap(open.begin(), open.end(), is_worse);
    current_ = std::move(open.back()), open.pop_back();
    node_bytes_ -= std::exchange(current_->bytes, 0), own_steps_ += 100;
  }
  Node& node = *current_;
  Outcome outcome = node.bound < cutoff_ && enter(current_) ? solve(node) : Outcome::kClosed;
  if (outcome == Outcome::kPaused) return;
  if (node.parent && std::exchange(node.is_new, false) &&
      (outcome == Outcome::kOpen || node.pivots))
    note_gain(node.literal,
              (outcome == Outcome::kOpen ? lp_.value() : double(cutoff_)) - node.parent_value,
              node.distance);
  const double value = lp_.value();
  Literal literal = kNoLiteral;
  if (outcome == Outcome::kOpen && (outcome = choose_branch(node, literal)) == Outcome::kPaused)
    return;
  ++nodes_, own_steps_ += 500;
  const NodePointer parent = std::move(current_);
  if (outcome == Outcome::kClosed) return;
  const auto child = [&](Literal side) {
    return NodePointer(new Node{
        parent, side, node.bound, value, std::max(1 - lp_.truth(side), 0.01), node.depth + 1, {}});
  };
  push(child(literal ^ 1)), current_ = child(literal);
}

// Makes the trail that of this node. Returns false if propagation closes it or a node above it.
bool BranchAndCut::enter(const NodePointer& node) {
  std::vector<NodePointer> missing;
  NodePointer shared = node;
  for (; shared->depth > path_.size() || (shared->depth && path_[shared->depth - 1] != shared);
       shared = shared->parent)
    missing.push_back(shared);
  path_.resize(shared->depth), trail_.backtrack(shared->depth);
  for (; !missing.empty(); missing.pop_back()) {
    Node& next = *missing.back();
    if (trail_.is_false(next.literal)) return log({}, next.literal), false;
    path_.push_back(missing.back()), trail_.decide(next.literal);
    const std::vector<Literal> implied = std::exchange(next.implied, {});
    const uint64_t bound = next.bound;
    if (bound < cutoff_ && imply(next, {implied.data(), implied.size()})) continue;
    path_.pop_back(), trail_.backtrack(path_.size());
    return false;
  }
  return true;
}

void BranchAndCut::note_gain(Literal literal, double gain, double distance) {
  for (Pseudocost* each : {&pseudocosts_[literal], &average_})
    each->gains += std::max(gain, 0.0) / std::max(distance, 0.05), ++each->count;
}

// The product of the gains that the two children are expected to bring.
double BranchAndCut::score_of(int32_t variable) const {
  const double usual = (average_.gains + 1e-9) / (average_.count + 1);
  double score = 1;
  for (Literal literal : {2 * variable, 2 * variable + 1}) {
    const auto [gains, count] = pseudocosts_[literal];
    score *= ((count ? gains / count : usual) + 1e-3 * usual) * (1 - lp_.truth(literal));
  }
  return score;
}

// Returns kPaused if the node has changed, and must be solved again.
BranchAndCut::Outcome BranchAndCut::choose_branch(Node& node, Literal& chosen) {
  Array<std::pair<double, int32_t>> candidates;
  int32_t any_free = -1;
  for (int32_t variable : lp_.variables()) {
    if (size_t(variable) >= decided_count_ || !trail_.is_free(2 * variable)) continue;
    if (any_free < 0 || std::abs(lp_.reduced_cost(variable)) < std::abs(lp_.reduced_cost(any_free)))
      any_free = variable;
    if (std::abs(lp_.truth(2 * variable) - 0.5) < 0.5 - kNearlyWhole)
      candidates.emplace_back(-score_of(variable), variable);
  }
  own_steps_ += int64_t(4 * lp_.variables().size() + 30 * candidates.size());
  if (candidates.empty() || nodes_ % kRoundingInterval == 0) {
    const uint64_t before = cutoff_;
    round_point();
    if (cutoff_ < before) return node.bound < cutoff_ ? Outcome::kPaused : Outcome::kClosed;
  }
  // With every variable decided, the cost is known without the LP, and it is not below the cutoff.
  if (any_free < 0) return log({}), Outcome::kClosed;
  if (candidates.empty()) {  // so only imprecision keeps the node open
    if (lp_.sharpen()) return Outcome::kPaused;
    candidates.emplace_back(0, any_free);
  }
  std::sort(candidates.begin(), candidates.end());
  const double value = lp_.value();
  double most = -1;
  int without_gain = 0;
  bool is_saved = false;
  for (auto [negated_score, variable] : candidates) {
    const double samples =
        std::min(pseudocosts_[2 * variable].count, pseudocosts_[2 * variable + 1].count);
    const bool has_time = double(strong_steps_) < settings_.strong_effort * double(steps());
    double score = -negated_score;
    if (samples < kReliability && has_time && candidates.size() > 1) {
      if (steps() >= last_step_ && is_saved) return Outcome::kPaused;
      if (!std::exchange(is_saved, true)) saved_ = lp_.simplex().state();
      score = 1;
      for (Literal literal : {2 * variable, 2 * variable + 1}) {
        const std::optional<double> reached = branch_strongly(literal);
        const double gain = std::min(reached.value_or(INFINITY), double(cutoff_)) - value;
        note_gain(literal, gain, 1 - lp_.truth(literal));
        if (const Literal opposite = literal ^ 1; !reached)
          return imply(node, {&opposite, 1}) ? Outcome::kPaused : Outcome::kClosed;
        score *= std::max(gain, 0.0) +
                 1e-3 * (average_.gains + 1e-9) / average_.count * (1 - lp_.truth(literal));
      }
    }
    if (score > most) {
      most = score, chosen = 2 * variable + (lp_.truth(2 * variable) < 0.3), without_gain = 0;
    } else if (++without_gain == kLookahead) {
      break;
    }
  }
  if (chosen == kNoLiteral) chosen = 2 * candidates[0].second;  // the scores are not numbers
  return Outcome::kOpen;
}

// Returns the child's value after a few pivots, or nothing if an exact bound has closed it.
std::optional<double> BranchAndCut::branch_strongly(Literal literal) {
  const int64_t started = steps();
  trail_.decide(literal);
  LpBound found{cutoff_, {}, {}, 0, {}};
  double value = 0;
  if (trail_.propagate()) {
    const LpStatus status = lp_.solve(ceiling(), kStrongPivots, INT64_MAX / 2);
    value = lp_.value();
    const bool may_close = status == LpStatus::kInfeasible || value > double(ceiling());
    found = may_close ? lp_.exact_bound(status, ceiling()) : LpBound{};
    lp_.simplex().restore(saved_);
  }
  trail_.backtrack(trail_.level() - 1);
  strong_steps_ += steps() - started;
  if (found.bound <= ceiling()) return value;
  log(found, literal);
  return std::nullopt;
}

}  // namespace gwsat
