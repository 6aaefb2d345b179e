#include "search/ejection_chains.hpp"

#include <cmath>

namespace gwsat {

constexpr size_t kCacheSize = 1 << 20, kMostFlips = 80;
constexpr float kExtensionChance = 0.4f;

EjectionChains::EjectionChains(const Formula& formula, int32_t input_count, Span<const bool> model,
                               uint64_t seed)
    : variable_count_(size_t(formula.variable_count)),
      input_count_(size_t(input_count)),
      random_(seed) {
  if (input_count < 1 || input_count > formula.variable_count || formula.sums.size())
    throw std::invalid_argument("ejection chains need inputs, and take no sums");
  set_inputs(model);
  decomposition_ = decompose(formula, input_count);
  for (Component& component : decomposition_.components)
    component.has_fixed_count = has_fixed_count(formula, component);
  merge_into_counted(decomposition_);
  for (const Component& component : decomposition_.components) {
    solvers_.emplace_back(formula, component, input_count);
    parts_.emplace_back().has_fixed_count = component.has_fixed_count;
  }
  memberships_ = Rows<Membership>::gather(input_count_, [&](auto put) {
    for (int32_t part = 0; size_t(part) < parts_.size(); ++part) {
      for (int32_t place = 0; size_t(place) < inputs_of(part).size(); ++place)
        put(size_t(inputs_of(part)[place]), Membership{solvers_[part].keys()[place], part, place});
    }
  });
  flipped_in_.resize(input_count_), freed_in_.resize(2 * input_count_);
}

void EjectionChains::set_inputs(Span<const bool> values) {
  require_size(values.size, variable_count_);
  holds_.clear();
  for (size_t input = 0; input < input_count_; ++input)
    holds_.insert(holds_.end(), {values[input], !values[input]});
}

bool EjectionChains::has_fixed_count(const Formula& formula, const Component& component) {
  ComponentSolver solver(formula, component, int32_t(input_count_));
  const auto& inputs = component.inputs;
  const auto is_infeasible_flip = [&](int32_t input) {
    for (Literal other : decomposition_.implied[false_literal(input)]) {
      if (!holds_[other] && std::binary_search(inputs.begin(), inputs.end(), other / 2))
        return true;
    }
    std::swap(holds_[2 * input], holds_[2 * input + 1]);
    const int64_t cost = solver.solve(holds_);
    std::swap(holds_[2 * input], holds_[2 * input + 1]);
    return cost == kInfeasible;
  };
  return inputs.size() > 1 && std::all_of(inputs.begin(), inputs.end(), is_infeasible_flip);
}

bool EjectionChains::start_from(Span<const bool> values) {
  set_inputs(values);
  cache_.resize(kCacheSize);
  cost_ = 0, has_start_ = false;
  for (int32_t part = 0; size_t(part) < parts_.size(); ++part) {
    Part& own = parts_[part];
    own.hash = solvers_[part].shape(), own.new_cost = kUnknown;
    for (size_t place = 0; place < inputs_of(part).size(); ++place)
      own.hash += solvers_[part].keys()[place] * values[inputs_of(part)[place]];
    if ((own.cost = cost_of(part)) == kInfeasible) return false;
    cost_ += own.cost;
  }
  best_cost_ = cost_, best_holds_ = holds_;
  return has_start_ = true;
}

double EjectionChains::counted_share() const {
  const auto is_counted = [&](Membership each) { return parts_[each.part].has_fixed_count; };
  double count = 0;
  for (size_t input = 0; input < input_count_; ++input)
    count += std::any_of(memberships_[input].begin(), memberships_[input].end(), is_counted);
  return count / double(input_count_);
}

Array<uint8_t> EjectionChains::best_values() {
  if (!has_start_) throw std::logic_error("start_from() must come first");
  Array<uint8_t> values(variable_count_);
  for (size_t input = 0; input < input_count_; ++input) values[input] = best_holds_[2 * input];
  for (ComponentSolver& solver : solvers_) solver.solve(best_holds_), solver.write(values);
  return values;
}

int64_t EjectionChains::anneal(int64_t steps, double temperature) {
  if (!has_start_) throw std::logic_error("start_from() must come first");
  for (steps_ = 0; steps_ < steps; steps_ += 20) {
    ++moves_, flipped_.clear(), touched_.clear();
    if (!try_move(-temperature * std::log1p(-random_.uniform()))) {
      for (Literal literal : flipped_) flip(literal ^ 1);
      continue;
    }
    for (int32_t part : touched_) {
      Part& own = parts_[part];
      cost_ += own.new_cost - own.cost, own.cost = own.new_cost, own.excess = 0;
    }
    if (cost_ < best_cost_) best_cost_ = cost_, best_holds_ = holds_;
  }
  return steps_;
}

bool EjectionChains::try_move(double allowed_rise) {
  ++chains_;
  if (!push(false_literal(int32_t(random_.below(input_count_))))) return false;
  for (bool is_extended = false; restore_fixed_counts();) {
    if (int32_t part = is_extended ? -1 : part_to_extend(); part >= 0) {
      const int32_t shift = shift_for(part), *last = parts_[part].last;
      const Literal added = 2 * inputs_of(part)[last[0] + shift];
      const Literal dropped = 2 * inputs_of(part)[last[1] + shift] + 1;
      is_extended = true, ++chains_;
      if (!push(dropped) || !may_become_true(added) || !push(added)) return false;
    } else if (!is_within(allowed_rise, part)) {
      return false;
    } else if (part < 0) {
      return true;
    } else if (!parts_[part].excess || !restore_count(part)) {
      return false;
    }
  }
  return false;
}

bool EjectionChains::restore_fixed_counts() {
  while (flipped_.size() < kMostFlips) {
    int32_t open = -1;
    for (int32_t part : touched_) {
      Part& own = parts_[part];
      if (!own.has_fixed_count) continue;
      if (own.excess) {
        if (open < 0 || own.excess > parts_[open].excess) open = part;
      } else if (own.new_cost == kUnknown && look_up(own) && own.new_cost == kInfeasible) {
        if (!shift_for(part)) return false;
      }
    }
    steps_ += int64_t(touched_.size());
    if (open < 0) return true;
    if (!restore_count(open)) return false;
  }
  return false;
}

// Flips the input that ejects the fewest others, among the freed ones if there are any.
bool EjectionChains::restore_count(int32_t part) {
  const bool lowers = parts_[part].excess > 0;
  Literal best = kNoLiteral;
  float least = INFINITY;
  for (bool must_be_freed : {true, false}) {
    for (int32_t input : inputs_of(part)) {
      const Literal literal = 2 * input + lowers;
      if ((must_be_freed && freed_in_[literal] != chains_) || !may_become_true(literal)) continue;
      float ejected = random_.uniform();
      for (Literal other : decomposition_.implied[literal])
        if (!holds_[other]) ejected += may_become_true(other) ? 1.f : INFINITY;
      steps_ += int64_t(decomposition_.implied[literal].size);
      if (ejected < least) least = ejected, best = literal;
    }
    steps_ += int64_t(inputs_of(part).size());
    if (best != kNoLiteral) return push(best);
  }
  return false;
}

// A swap that makes its component dearer may have torn a run apart, such as a double lesson. Then
// a second chain can make the same swap one place further on.
int32_t EjectionChains::part_to_extend() {
  int32_t dearer = -1;
  for (int32_t part : touched_) {
    const Part& own = parts_[part];
    if (!own.has_fixed_count || own.new_cost <= own.cost || !shift_for(part)) continue;
    if (own.new_cost == kInfeasible) return part;
    dearer = part;
  }
  return dearer >= 0 && random_.uniform() < kExtensionChance ? dearer : -1;
}

// Returns by how many places the component's last swap can be shifted: 1, -1 or 0.
int32_t EjectionChains::shift_for(int32_t part) const {
  const auto can_flip = [&](int32_t side, int32_t shift) {
    const auto place = size_t(parts_[part].last[side] + shift);
    return place < inputs_of(part).size() && may_become_true(2 * inputs_of(part)[place] + side);
  };
  for (int32_t shift : {1, -1})
    if (can_flip(1, shift) && can_flip(0, shift)) return shift;
  return 0;
}

// Prices the touched components until the rise seems too high, or one of them is `broken`. One that
// is not in the cache counts with its least cost until its turn, and those of fixed count go first.
bool EjectionChains::is_within(double allowed_rise, int32_t& broken) {
  int64_t rise = 0;
  for (int32_t part : touched_) {
    Part& own = parts_[part];
    if (look_up(own) && own.new_cost == kInfeasible) return broken = part, true;
    rise += (own.new_cost == kUnknown ? own.least_cost : own.new_cost) - own.cost;
  }
  for (bool has_fixed_count : {true, false}) {
    for (int32_t part : touched_) {
      const Part& own = parts_[part];
      if (own.has_fixed_count != has_fixed_count || own.new_cost != kUnknown) continue;
      if (double(rise) > allowed_rise) return false;
      const int64_t assumed = own.least_cost;
      if (cost_of(part) == kInfeasible) return broken = part, true;
      rise += own.new_cost - assumed;
    }
  }
  return double(rise) <= allowed_rise;
}

// Makes the literal true, and those that it implies. It fails if one would have to flip back.
bool EjectionChains::push(Literal first) {
  const auto add = [&](Literal literal) {
    flipped_in_[literal / 2] = moves_, flipped_.push_back(literal), flip(literal);
    for (auto [key, part, place] : memberships_[literal / 2]) {
      parts_[part].last[literal & 1] = place;
      if (parts_[part].touched_in != moves_)
        parts_[part].touched_in = moves_, touched_.push_back(part);
    }
    for (Literal other : decomposition_.implied[literal ^ 1]) freed_in_[other ^ 1] = chains_;
    for (Literal each : {literal, literal ^ 1})
      steps_ += int64_t(decomposition_.implied[each].size);
  };
  size_t next = flipped_.size();
  for (add(first); next < flipped_.size(); ++next) {
    for (Literal other : decomposition_.implied[flipped_[next]]) {
      if (holds_[other]) continue;
      if (!may_become_true(other)) return false;
      add(other);
    }
  }
  return true;
}

inline void EjectionChains::flip(Literal literal) {
  holds_[literal] = 1, holds_[literal ^ 1] = 0;
  const int32_t sign = literal & 1 ? -1 : 1;
  for (const Membership& each : memberships_[literal / 2]) {
    Part& own = parts_[each.part];
    own.hash += each.key * uint64_t(int64_t(sign)), own.excess += sign, own.new_cost = kUnknown;
  }
  steps_ += 2 + int64_t(memberships_[literal / 2].size);
}

inline bool EjectionChains::look_up(Part& own) {
  if (own.new_cost != kUnknown) return true;
  steps_ += 4;
  const Cached& cached = cache_[own.hash % kCacheSize];
  if (cached.hash != own.hash) return false;
  own.new_cost = cached.cost, own.least_cost = std::min(own.least_cost, cached.cost);
  return true;
}

int64_t EjectionChains::cost_of(int32_t part) {
  Part& own = parts_[part];
  if (!look_up(own)) {
    const int64_t before = solvers_[part].steps();
    cache_[own.hash % kCacheSize] = {own.hash, solvers_[part].solve(holds_)};
    steps_ += solvers_[part].steps() - before, look_up(own);
  }
  return own.new_cost;
}

}  // namespace gwsat
