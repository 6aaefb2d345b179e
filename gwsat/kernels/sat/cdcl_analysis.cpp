// Conflict analysis: first-UIP learning, recursive minimisation (Sörensson and Biere, 2009) and the
// literal block distance (LBD; Audemard and Simon, 2009).
#include "sat/cdcl.hpp"

namespace gwsat {
namespace {

constexpr int kMinimisationDepth = 40;
enum Mark : uint8_t { kUnmarked, kImplied, kNotImplied };

}  // namespace

// Appends the false literals that have implied this true one.
void Cdcl::append_reason(Literal literal, Array<Literal>& out) {
  const Variable& variable = variables_[literal / 2];
  if (variable.cause == Cause::kBinary) {
    out.push_back(variable.reason);
  } else if (variable.cause == Cause::kClause) {
    const auto clause = literals_of(variable.reason);
    out.insert(out.end(), clause.begin() + 1, clause.end());
    steps_ += 2 + int64_t(clause.size);
  } else if (variable.cause == Cause::kSum) {
    explain_sum(variable.reason, literal, out);
  } else {
    explain_external(literal, out);
  }
}

// Appends false literals whose coefficients, with that of `implied`, exceed what the sum can spare.
// The smallest are left out as far as that allows.
void Cdcl::explain_sum(int32_t sum, Literal implied, Array<Literal>& out) {
  const int32_t end = implied == kNoLiteral ? int32_t(summed_) : variables_[implied / 2].place;
  int64_t excess = -sums_[sum].spare;
  false_terms_.clear();
  for (const Term& term : terms_[sum]) {
    const Variable& variable = variables_[term.literal / 2];
    const bool counts = is_false(term.literal) && variable.place < end;
    if (counts || term.literal == implied) excess += term.coefficient;
    if (counts && variable.level) false_terms_.push_back(term);
  }
  steps_ += int64_t(terms_[sum].size);
  for (; !false_terms_.empty() && false_terms_.back().coefficient < excess; false_terms_.pop_back())
    excess -= false_terms_.back().coefficient;
  for (const Term& term : false_terms_) out.push_back(term.literal);
}

void Cdcl::analyse(size_t assumed) {
  int32_t top = 0, open = 0;
  for (Literal literal : conflict_) top = std::max(top, level_of(literal));
  if (top == 0) throw std::logic_error("a conflict at the root has nothing to learn");
  ++conflicts_;
  learnt_.assign(1, 0), analysed_.clear();
  for (size_t place = trail_.size();;) {
    for (Literal literal : conflict_) {
      if (level_of(literal) == 0 || marks_[literal / 2]) continue;
      marks_[literal / 2] = kImplied, analysed_.push_back(literal / 2);
      level_of(literal) == top ? void(++open) : learnt_.push_back(literal);
    }
    conflict_.clear();
    while (!marks_[trail_[--place] / 2]) ++steps_;
    const Literal literal = trail_[place];
    learnt_[0] = literal ^ 1;
    if (--open == 0) break;
    marks_[literal / 2] = kUnmarked;
    append_reason(literal, conflict_);
    if (const Variable& variable = variables_[literal / 2]; variable.cause == Cause::kClause)
      note_use(variable.reason, assumed);
  }
  marked_ = learnt_;
  lbd_of({learnt_.data(), learnt_.size()}, 0);  // stamps the clause's levels
  learnt_.erase(std::remove_if(learnt_.begin() + 1, learnt_.end(),
                               [&](Literal each) { return is_redundant(each, 0); }),
                learnt_.end());
  for (Literal literal : marked_) marks_[literal / 2] = kUnmarked;
  lbd_ = lbd_of({learnt_.data(), learnt_.size()}, assumed);
  steps_ += 4 * int64_t(analysed_.size());
}

// Can this false literal be dropped, since the clause's other literals imply it?
bool Cdcl::is_redundant(Literal literal, int depth) {
  const Variable& variable = variables_[literal / 2];
  uint8_t& mark = marks_[literal / 2];
  ++steps_;
  if (variable.level == 0 || (depth && mark)) return variable.level == 0 || mark == kImplied;
  if (variable.cause == Cause::kDecision || variable.cause == Cause::kExternal) return false;
  if (level_stamps_[variable.level] != stamp_ || depth > kMinimisationDepth) return false;
  const size_t first = reasons_.size();
  append_reason(literal ^ 1, reasons_);
  bool is_implied = true;
  for (size_t place = first; is_implied && place < reasons_.size(); ++place)
    is_implied = is_redundant(reasons_[place], depth + 1);
  reasons_.resize(first);
  if (depth) mark = is_implied ? kImplied : kNotImplied, marked_.push_back(literal);
  return is_implied;
}

int32_t Cdcl::lbd_of(Span<Literal> literals, size_t assumed) {
  if (level_stamps_.size() <= level()) level_stamps_.resize(2 * level() + 1);
  int32_t lbd = 0, of_assumptions = 0;
  ++stamp_;
  for (Literal literal : literals) {
    const auto own = size_t(level_of(literal));
    if (level_stamps_[own] != stamp_) ++(own > assumed ? lbd : of_assumptions);
    level_stamps_[own] = stamp_;
  }
  // Or a clause of hundreds of assumptions would look good enough to keep for ever.
  return std::max(1, lbd + (of_assumptions + 7) / 8);
}

void Cdcl::note_use(Clause clause, size_t assumed) {
  Header& own = header(clause);
  if (!own.is_learnt) return;
  if (own.lbd > 2) own.lbd = std::min<int32_t>(own.lbd, lbd_of(literals_of(clause), assumed));
  own.grace = 1 + (own.lbd <= kTierTwoLbd);
}

void Cdcl::learn(bool is_temporary) {
  if (!is_temporary) log({learnt_.data(), learnt_.size()});
  if (learnt_.size() == 1) {
    backtrack(0);
    delete_temporary();  // or they could imply a literal at the root, which is for good
    return assign(learnt_[0], Cause::kDecision, 0);
  }
  const auto is_earlier = [&](Literal one, Literal other) {
    return level_of(one) < level_of(other);
  };
  std::swap(learnt_[1], *std::max_element(learnt_.begin() + 1, learnt_.end(), is_earlier));
  backtrack(size_t(level_of(learnt_[1])));
  if (learnt_.size() == 2 && !is_temporary) {
    add_binary(learnt_[0], learnt_[1]);
    return assign(learnt_[0], Cause::kBinary, learnt_[1]);
  }
  const Clause clause = store(learnt_, is_temporary ? 0 : lbd_);
  if (is_temporary) temporary_.push_back(clause);
  assign(learnt_[0], Cause::kClause, clause);
}

void Cdcl::decisions_behind(Span<const Literal> literals, Array<Literal>& decisions) {
  marked_.clear();
  reasons_.assign(literals.begin(), literals.end());
  while (!reasons_.empty()) {
    const int32_t index = reasons_.back() / 2;
    const Variable& variable = variables_[index];
    reasons_.pop_back(), ++steps_;
    if (variable.level == 0 || marks_[index]) continue;
    const Literal literal = trail_[variable.place];
    marks_[index] = kImplied, marked_.push_back(literal);
    variable.cause == Cause::kDecision ? decisions.push_back(literal)
                                       : append_reason(literal, reasons_);
  }
  for (Literal literal : marked_) marks_[literal / 2] = kUnmarked;
}

}  // namespace gwsat
