// The clause database: storage, deletion, garbage collection and the DRUP log. A
// deleted clause stays in the watch lists until propagation or the next collection meets it.
#include <utility>

#include "sat/cdcl.hpp"

namespace gwsat {
namespace {

constexpr int32_t kLargestLbd = (1 << 28) - 1;
constexpr int64_t kDeletion = int64_t(1) << 31;

}  // namespace

// An LBD of 0 marks a clause that `reduce_learnt` leaves alone.
Cdcl::Clause Cdcl::store(const Array<Literal>& literals, int32_t lbd) {
  if (arena_.size() + literals.size() + kHeaderWords >= size_t(INT32_MAX)) throw std::bad_alloc();
  const auto clause = Clause(arena_.size());
  arena_.resize(arena_.size() + kHeaderWords);
  arena_.insert(arena_.end(), literals.begin(), literals.end());
  header(clause) = {int32_t(literals.size()), uint32_t(std::min(lbd, kLargestLbd)), lbd > 0, 0, 0};
  watches_[literals[0]].push_back({clause, literals[1]});
  watches_[literals[1]].push_back({clause, literals[0]});
  if (lbd) learnts_.push_back(clause), ++learnt_count_, header(clause).grace = lbd <= kTierTwoLbd;
  return clause;
}

void Cdcl::add_binary(Literal one, Literal other) {
  implied_[one ^ 1].push_back(other), implied_[other ^ 1].push_back(one);
}

void Cdcl::remove(Clause clause) {
  if (header(clause).is_learnt) log(literals_of(clause), true);
  header(clause).is_deleted = true;
  garbage_ += size_t(after(clause) - clause);
}

void Cdcl::delete_temporary() {
  for (Clause clause : temporary_) remove(clause);
  temporary_.clear();
  collect_garbage();
}

void Cdcl::reduce_learnt() {
  Array<Clause> candidates;
  for (Clause clause : learnts_) {
    Header& own = header(clause);
    const Literal first = literals_of(clause)[0];
    const Variable& variable = variables_[first / 2];
    const bool is_reason =
        is_true(first) && variable.cause == Cause::kClause && variable.reason == clause;
    if (own.is_deleted || own.lbd <= kCoreLbd || is_reason) continue;
    own.grace ? void(--own.grace) : candidates.push_back(clause);
  }
  const auto rank = [&](Clause clause) {
    return std::pair(int32_t(header(clause).lbd), header(clause).size);
  };
  std::stable_sort(candidates.begin(), candidates.end(),
                   [&](Clause one, Clause other) { return rank(one) > rank(other); });
  candidates.resize(candidates.size() - candidates.size() / 4);
  for (Clause clause : candidates) remove(clause);
  const auto is_deleted = [&](Clause clause) { return header(clause).is_deleted; };
  steps_ += 8 * int64_t(learnts_.size());
  learnts_.erase(std::remove_if(learnts_.begin(), learnts_.end(), is_deleted), learnts_.end());
  learnt_count_ = 0;
  collect_garbage();
}

void Cdcl::delete_satisfied() {
  if (level() || trail_.size() == swept_units_ || steps_ < next_sweep_) return;
  const auto holds = [&](Literal literal) { return is_true(literal); };
  for (Clause clause = 0; size_t(clause) < arena_.size(); clause = after(clause)) {
    const auto literals = literals_of(clause);
    if (!header(clause).is_deleted && std::any_of(literals.begin(), literals.end(), holds))
      remove(clause);
  }
  size_t cost = arena_.size() + 2 * implied_.size();
  for (auto& implied : implied_) {
    cost += implied.size();
    implied.erase(std::remove_if(implied.begin(), implied.end(), holds), implied.end());
  }
  steps_ += int64_t(cost / 2);
  swept_units_ = trail_.size(), next_sweep_ = steps_ + 10 * int64_t(cost);
  collect_garbage();
}

// Compacts the arena once enough of it is garbage to pay for a pass over all watches.
void Cdcl::collect_garbage() {
  if (4 * garbage_ < arena_.size() + watches_.size() + 1000) return;
  Array<int32_t> compact;
  compact.reserve(arena_.size() - garbage_);
  for (Clause clause = 0, end; size_t(clause) < arena_.size(); clause = end) {
    end = after(clause);
    if (header(clause).is_deleted) continue;
    const auto moved = Clause(compact.size());
    compact.insert(compact.end(), arena_.begin() + clause, arena_.begin() + end);
    header(clause).size = moved;  // the forwarding address
  }
  const auto forward = [&](auto& items, auto clause_of) {
    size_t kept = 0;
    for (auto item : items) {
      if (header(clause_of(item)).is_deleted) continue;
      clause_of(item) = header(clause_of(item)).size;
      items[kept++] = item;
    }
    items.resize(kept);
  };
  for (auto& watches : watches_)
    forward(watches, [](Watch& each) -> Clause& { return each.clause; });
  for (auto* clauses : {&learnts_, &temporary_})
    forward(*clauses, [](Clause& each) -> Clause& { return each; });
  for (Literal literal : trail_) {
    Variable& variable = variables_[literal / 2];
    if (variable.level == 0) variable.cause = Cause::kDecision;
    if (variable.cause == Cause::kClause) variable.reason = header(variable.reason).size;
  }
  steps_ += int64_t(arena_.size() / 2 + watches_.size());
  arena_ = std::move(compact), garbage_ = 0;
}

void Cdcl::log(Span<Literal> clause, bool is_deletion) {
  if (!logs_) return;
  if (is_deletion) lemmas_.push_back(kDeletion);
  for (Literal literal : clause) lemmas_.push_back(dimacs_literal(literal));
  lemmas_.push_back(0);
}

Array<int64_t> Cdcl::take_lemmas() { return std::exchange(lemmas_, {}); }

}  // namespace gwsat
