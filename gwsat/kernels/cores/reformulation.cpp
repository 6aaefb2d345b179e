#include "cores/reformulation.hpp"

#include <utility>

namespace gwsat {
namespace {

bool is_flagged(const std::vector<uint8_t>& flags, int32_t literal) {
  return size_t(literal_index(literal)) < flags.size() && flags[literal_index(literal)];
}

void flag(std::vector<uint8_t>& flags, const Literals& literals, bool value = true) {
  for (int32_t literal : literals) {
    flags.resize(std::max(flags.size(), size_t(literal_index(literal)) + 1));
    flags[literal_index(literal)] = value;
  }
}

}  // namespace

Reformulation::Soft& Reformulation::soft(int32_t literal) {
  const auto index = size_t(literal_index(literal));
  if (index >= places_.size())
    places_.resize(std::max(index + 1, 2 * engine_.variable_count()), -1);
  if (places_[index] < 0) places_[index] = int32_t(softs_.size()), softs_.push_back({literal});
  return softs_[places_[index]];
}

Weight& Reformulation::changed_residual(int32_t literal) {
  Soft& own = soft(literal);
  if (!std::exchange(own.has_moved, true)) moved_.push_back(literal);
  return own.residual;
}

bool Reformulation::is_standing(int32_t literal) const { return is_flagged(is_standing_, literal); }

void Reformulation::reweigh(int32_t literal, const Weight& from, const Weight& to) {
  if (from == to) return;
  has_changed_ = true;
  soft(literal).given.add(to).add(from, -1);
  Weight& residual = changed_residual(literal).add(to);
  residual < from ? void(is_stale_ = true) : void(residual.add(from, -1));
}

void Reformulation::set_standing(const Literals& standing) {
  if (standing == standing_) return;
  flag(is_standing_, standing_, false), flag(is_standing_, standing);
  for (int32_t literal : standing_)
    is_stale_ |= is_flagged(is_premise_, literal) && !is_standing(literal);
  is_stale_ |= dormant_size_ > 0;  // some of those may apply again
  standing_ = standing;
}

bool Reformulation::refresh() {
  if (std::exchange(is_stale_, false)) start_again(), has_changed_ = true;
  return std::exchange(has_changed_, false);
}

void Reformulation::start_again() {
  for (Soft& each : softs_) changed_residual(each.literal) = each.given, each.core = -1;
  bound_ = 0, dormant_size_ = 0, is_premise_.clear(), last_premises_ = nullptr, unrelaxed.clear();
  std::deque<size_t> unbuilt;
  bool are_assumed = false;
  const auto is_assumed = [&](int32_t literal) { return is_standing(literal); };
  const auto has_weight = [&](int32_t literal) { return bool(residual(literal)); };
  for (size_t number = 0; number < cores_.size(); ++number) {
    const Core& core = cores_[number];
    const Literals& premises = *core.premises;
    if (!number || core.premises != cores_[number - 1].premises) {
      are_assumed = std::all_of(premises.begin(), premises.end(), is_assumed);
      dormant_size_ += are_assumed ? 0 : premises.size() / 32;  // by their memory
    }
    if (are_assumed && std::all_of(core.literals.begin(), core.literals.end(), has_weight)) {
      apply(number);
    } else {
      dormant_size_ += 1 + core.literals.size() * core.output_count();
    }
    for (; !unrelaxed.empty(); unrelaxed.pop_front()) {  // later cores may have existing outputs
      const Core& owing = cores_[unrelaxed.front()];
      owing.counted < owing.output_count() ? void(relax(unrelaxed.front()))
                                           : unbuilt.push_back(unrelaxed.front());
    }
  }
  unrelaxed = std::move(unbuilt);
}

size_t Reformulation::add(Core core) {
  cores_.push_back(std::move(core));
  apply(cores_.size() - 1);
  return cores_.size() - 1;
}

void Reformulation::apply(size_t number) {
  Core& core = cores_[number];
  core.weight = residual(core.literals[0]), core.counted = 1;
  for (int32_t literal : core.literals)
    if (residual(literal) < core.weight) core.weight = residual(literal);
  if (std::exchange(last_premises_, core.premises.get()) != core.premises.get())
    flag(is_premise_, *core.premises);
  // Of an at-most-one all but one are false anyway, and the last costs the same by `any_holds`.
  bound_.add(core.weight, core.any_holds ? int64_t(core.literals.size()) - 1 : 1);
  if (core.any_holds) changed_residual(core.any_holds) = core.weight;
  if (!core.any_holds && core.literals.size() > 1) unrelaxed.push_back(number);
  for (int32_t literal : core.literals) {
    changed_residual(literal).add(core.weight, -1);
    if (const int32_t owner = std::exchange(soft(literal).core, -1); owner >= 0)
      unrelaxed.push_back(size_t(owner));
  }
}

int32_t Reformulation::relax(size_t number) {
  Core& core = cores_[number];
  if (core.counted == core.literals.size()) return 0;
  if (!core.totalizer) {
    Literals inputs = core.literals;
    for (int32_t& literal : inputs) literal = -literal;
    core.totalizer.emplace(Span<const int32_t>{inputs.data(), inputs.size()});
  }
  if (++core.counted > core.output_count())
    core.totalizer->extend(core.counted, int32_t(engine_.variable_count()),
                           [&](Span<const int32_t> clause) { engine_.add_clause(clause); });
  const int32_t literal = -core.totalizer->outputs()[core.counted - 1];
  changed_residual(literal) = core.weight, soft(literal).core = int32_t(number);
  return literal;
}

void Reformulation::drop(int32_t literal) {
  if (const auto index = size_t(literal_index(literal));
      index < places_.size() && places_[index] >= 0)
    changed_residual(literal) = 0;
}

const Literals& Reformulation::heaviest_first() {
  if (moved_.empty()) return order_;
  const auto has_moved = [&](int32_t literal) { return soft(literal).has_moved; };
  order_.erase(std::remove_if(order_.begin(), order_.end(), has_moved), order_.end());
  const auto kept = ptrdiff_t(order_.size());
  for (int32_t literal : moved_) {
    soft(literal).has_moved = false;
    if (residual(literal)) order_.push_back(literal);
  }
  moved_.clear();
  const auto is_before = [&](int32_t first, int32_t second) {  // among equals, the older
    const Soft &one = softs_[places_[literal_index(first)]],
               &other = softs_[places_[literal_index(second)]];
    return other.residual < one.residual || (&one < &other && one.residual == other.residual);
  };
  std::sort(order_.begin() + kept, order_.end(), is_before);
  std::inplace_merge(order_.begin(), order_.begin() + kept, order_.end(), is_before);
  return order_;
}

}  // namespace gwsat
