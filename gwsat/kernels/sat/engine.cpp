#include "sat/engine.hpp"

#include <cmath>

namespace gwsat {
namespace {

constexpr double kFocusedDecay = 0.85, kStableDecay = 0.95;
constexpr double kRecentWindow = 32, kUsualWindow = 8192, kRestartMargin = 1.1;
constexpr int64_t kLeastRun = 8, kLubyUnit = 256, kFirstModeLength = 2000;  // in conflicts
constexpr double kReductionInterval = 1000;  // conflicts, times sqrt(reductions so far)

}  // namespace

void Engine::on_new_variables() {
  phases_.resize(variable_count()), targets_.resize(variable_count());
  for (size_t variable = queue_.size(); variable < variable_count(); ++variable)
    queue_.push(queue_.add_variable(0));
}

void Engine::on_backtrack(size_t level) {
  const size_t size = level_starts_[level];
  for (size_t place = size; place < trail_.size(); ++place) {
    const Literal literal = trail_[place];
    if (saves_phases_) phases_[literal / 2] = !(literal & 1);
    queue_.push(literal / 2);
  }
  steps_ += int64_t(trail_.size() - size);
}

void Engine::set_phases(Span<const int32_t> literals) {
  for (int32_t literal : literals) {
    const auto variable = size_t(std::abs(literal));
    reserve(variable);
    phases_[variable - 1] = targets_[variable - 1] = literal > 0;
  }
}

Array<uint8_t> Engine::model() const {
  Array<uint8_t> values(variable_count());
  for (size_t index = 0; index < values.size(); ++index)
    values[index] = is_true(Literal(2 * index));
  return values;
}

void Engine::assume(Span<const int32_t> given) {
  size_t shared = 0;
  while (shared < std::min(given.size, assumptions_.size()) &&
         assumptions_[shared] == literal_index(given[shared]))
    ++shared;
  const bool are_same = shared == given.size && shared == assumptions_.size();
  if (are_same && is_paused_) return;
  if (!are_same) {
    backtrack(shared);
    assumptions_.clear();
    for (int32_t literal : given) {
      if (size_t(std::abs(literal)) > variable_count()) reserve(size_t(std::abs(literal)));
      assumptions_.push_back(literal_index(literal));
    }
  }
  is_stable_ = false, mode_length_ = kFirstModeLength, mode_ends_at_ = conflicts_ + mode_length_;
}

std::optional<bool> Engine::solve(Span<const int32_t> assumptions, int64_t conflicts,
                                  int64_t steps) {
  assume(assumptions);
  core_.clear(), is_paused_ = false;
  const int64_t first_conflict = conflicts_, first_step = steps_;
  while (!is_refuted_) {
    if (!propagate()) {
      handle_conflict();
    } else if (conflicts_ - first_conflict >= conflicts || steps_ - first_step >= steps) {
      is_paused_ = true;
      return std::nullopt;
    } else if (double(learnt_count_) > kReductionInterval * std::sqrt(double(reductions_ + 4))) {
      reduce_learnt(), ++reductions_;
    } else if (is_restart_due()) {
      restart();
    } else if (delete_satisfied(), level() < assumptions_.size()) {
      const Literal next = assumptions_[level()];
      if (is_false(next)) {
        Array<Literal> core{next};
        decisions_behind({&next, 1}, core);
        for (Literal literal : core) core_.push_back(dimacs_literal(literal));
        return false;
      }
      decide(next);
    } else if (const Literal next = next_decision(); next != kNoLiteral) {
      decide(next);
    } else {
      return true;
    }
  }
  return false;
}

void Engine::handle_conflict() {
  const auto is_at_root = [&](Literal literal) { return level_of(literal) == 0; };
  if ((is_refuted_ = std::all_of(conflict_.begin(), conflict_.end(), is_at_root))) return;
  if (is_stable_) note_target();
  analyse(assumptions_.size());
  for (int32_t variable : analysed_) queue_.bump(variable);
  queue_.decay(is_stable_ ? kStableDecay : kFocusedDecay);
  // The first averages are plain means.
  recent_lbd_ += (lbd_ - recent_lbd_) / std::min(double(conflicts_), kRecentWindow);
  usual_lbd_ += (lbd_ - usual_lbd_) / std::min(double(conflicts_), kUsualWindow);
  learn();
}

void Engine::note_target() {
  const size_t size = level_starts_.back();  // of the trail without the conflict's level
  if (size <= target_size_) return;
  target_size_ = size;
  for (size_t place = 0; place < size; ++place) targets_[trail_[place] / 2] = !(trail_[place] & 1);
  steps_ += int64_t(size / 4);
}

bool Engine::is_restart_due() const {
  const int64_t run = conflicts_ - restarted_at_;
  if (conflicts_ >= mode_ends_at_) return true;
  if (is_stable_) return run >= kLubyUnit * luby_[1];
  return run >= kLeastRun && recent_lbd_ > kRestartMargin * usual_lbd_;
}

void Engine::restart() {
  backtrack(assumptions_.size());
  restarted_at_ = conflicts_;
  auto& [count, length] = luby_;  // Knuth's reluctant doubling
  if (is_stable_) (count & -count) == length ? void((++count, length = 1)) : void(length *= 2);
  if (conflicts_ < mode_ends_at_) return;
  if ((is_stable_ = !is_stable_)) targets_ = phases_, target_size_ = 0, count = length = 1;
  mode_length_ += mode_length_ / 4;
  mode_ends_at_ = conflicts_ + mode_length_;
}

Literal Engine::next_decision() {
  if (trail_.size() == variable_count()) return kNoLiteral;
  while (true) {
    const int32_t variable = queue_.pop();
    steps_ += 6;
    if (is_free(2 * variable)) return 2 * variable + !(is_stable_ ? targets_ : phases_)[variable];
  }
}

Probed Engine::probe(Span<const int32_t> literals, int64_t steps, size_t most_pairs,
                     Span<const int32_t> assumptions) {
  backtrack(0);
  for (auto some : {literals, assumptions})
    for (int32_t literal : some) reserve(size_t(std::abs(literal)));
  Probed found;
  if (is_refuted_ || (is_refuted_ = !propagate())) return found;
  Array<int32_t> places(2 * variable_count(), -1);
  for (size_t place = 0; place < literals.size; ++place)
    places[literal_index(literals[place])] = int32_t(place);
  const auto assume = [&](int32_t given) {
    const Literal literal = literal_index(given);
    return !is_false(literal) && (decide(literal), propagate());
  };
  saves_phases_ = false;
  const bool is_consistent = std::all_of(assumptions.begin(), assumptions.end(), assume);
  const size_t root_size = trail_.size();
  const int64_t end = steps_ + steps;
  for (int32_t place = 0; is_consistent && size_t(place) < literals.size; ++place) {
    if (steps_ > end || found.first.size() > most_pairs) break;
    if (!assume(literals[place])) {
      found.failed.push_back(place);
    } else {
      for (size_t at = root_size; at < trail_.size(); ++at) {
        if (const int32_t other = places[trail_[at] ^ 1]; other >= 0)
          found.first.push_back(place), found.second.push_back(other);
      }
    }
    backtrack(assumptions.size);
  }
  backtrack(0);
  saves_phases_ = true;
  return found;
}

}  // namespace gwsat
