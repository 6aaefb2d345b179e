// The loop of LNS: it chooses moves, accepts their models, and keeps the best.
#include "search/lns.hpp"

#include <cmath>

namespace gwsat {

// A literal that has not been tried counts as if it had taken so many steps.
constexpr double kLeastEffort = 6000;

Lns::Lns(const Formula& formula, LnsSettings settings, uint64_t seed)
    : settings_(std::move(settings)),
      original_count_(size_t(formula.variable_count)),
      random_(seed),
      rewards_(settings_.moves.size()) {
  if (rewards_.empty()) throw std::invalid_argument("LNS needs a move");
  const Array<uint64_t> costs = load(formula);
  limit_is_on_ = Literal(costs.size());
  reserve(costs.size() / 2 + 1);
  weights_.assign(costs.begin(), costs.end()), weights_.resize(costs.size() + 2);
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    const auto clause = formula.clauses[index];
    const bool is_relaxed = !formula.hard[index] && clause.size > 1;
    if (is_relaxed) {
      for (int32_t literal : clause) relaxed_.items.push_back(literal_index(literal));
      relaxed_.close_row();
    }
    if (clause.size + is_relaxed < 3) continue;  // propagation keeps those satisfied
    clauses_.items.push_back(literal_index(clause[0]));
    for (int32_t literal : clause) clauses_.items.push_back(literal_index(literal));
    if (is_relaxed) clauses_.items.push_back(Literal(2 * (original_count_ + relaxed_.size()) - 1));
    clauses_.close_row();
  }
  occurrences_ = Rows<int32_t>::gather(weights_.size(), [&](auto put) {
    for (size_t clause = 0; clause < clauses_.size(); ++clause) {
      for (size_t at = 1; at < clauses_[clause].size; ++at)
        put(size_t(clauses_[clause][at]), int32_t(clause));
    }
  });
  for (Literal literal = 0; size_t(literal) < weights_.size(); ++literal) {
    rises_.push_back(weights_[literal] - weights_[literal ^ 1]);
    if (rises_.back() < 0) soft_literals_.push_back(literal);
  }
  std::stable_sort(soft_literals_.begin(), soft_literals_.end(),
                   [&](Literal one, Literal other) { return rises_[one] < rises_[other]; });
  soft_places_.assign(variable_count(), -1);
  for (size_t soft = 0; soft < soft_literals_.size(); ++soft)
    soft_places_[soft_literals_[soft] / 2] = int32_t(soft);
  efforts_.resize(soft_literals_.size()), failures_.resize(soft_literals_.size());
  losses_before_.resize(variable_count()), active_in_.resize(variable_count());
  // Variables that have never been in a conflict come in a random order.
  while (queue_.size() < variable_count()) queue_.add_variable(1e-6 * random_.uniform());
}

void Lns::start_from(Span<const bool> values) {
  require_size(values.size, original_count_);
  backtrack(0);
  is_in_move_ = false;
  phases_.clear(), since_best_.clear();
  for (bool value : values) phases_.insert(phases_.end(), {value, !value});
  for (size_t row = 0; row < relaxed_.size(); ++row) {
    const auto clause = relaxed_[row];
    const bool holds =
        std::any_of(clause.begin(), clause.end(), [&](auto x) { return phases_[x]; });
    phases_.insert(phases_.end(), {holds, !holds});
  }
  phases_.insert(phases_.end(), {1, 0});  // the limit
  holds_ = phases_;
  cost_ = 0;
  for (size_t literal = 0; literal < phases_.size(); ++literal)
    cost_ += phases_[literal] * weights_[literal];
  best_cost_ = cost_;
  surplus_.clear();
  for (size_t sum = 0; sum < sums_.size(); ++sum) {
    surplus_.push_back(sums_[sum].spare);
    for (auto [coefficient, literal] : terms_[sum]) surplus_[sum] -= coefficient * !holds_[literal];
  }
  falsified_.reset(soft_literals_.size());
  for (int32_t soft = 0; size_t(soft) < soft_literals_.size(); ++soft)
    if (!phases_[soft_literals_[soft]]) falsified_.insert(soft);
  steps_ += int64_t(phases_.size() + relaxed_.items.size() + terms_.items.size()) / 2;
}

Array<uint8_t> Lns::best_values() const {
  Array<uint8_t> values(original_count_);
  for (size_t variable = 0; variable < values.size(); ++variable)
    values[variable] = phases_.at(2 * variable);
  for (Literal literal : since_best_)
    if (size_t(literal / 2) < original_count_) values[literal / 2] ^= 1;
  return values;
}

bool Lns::improve(int64_t steps) {
  if (phases_.empty()) throw std::logic_error("start_from() must come first");
  for (const int64_t end = steps_ + steps; steps_ < end;) {
    if (!is_in_move_) {
      if (cost_ > best_cost_ && steps_ > uphill_at_ + settings_.uphill_steps) return_to_best();
      if (falsified_.members.empty()) return false;
      begin_move();
    }
    if (const auto has_model = search(end)) end_move(*has_model);
  }
  return true;
}

void Lns::begin_move() {
  const auto is_sooner = [](const Reward& one, const Reward& other) {
    return one.virtual_time < other.virtual_time;
  };
  move_ = size_t(std::min_element(rewards_.begin(), rewards_.end(), is_sooner) - rewards_.begin());
  const LnsMove& move = settings_.moves[move_];
  ++moves_, move_started_ = steps_, is_in_move_ = true;
  assumptions_.clear(), preferences_.clear();
  allowed_rise_ = kAnyRise, conflicts_left_ = int64_t(move.conflicts), target_ = -1;
  if (move.kind == LnsMove::Kind::kFixAndOptimise) {
    free_a_few(move.count);
  } else {
    const auto& falsified = falsified_.members;
    for (int32_t extra = 1; extra < move.count; ++extra)
      assumptions_.push_back(soft_literals_[falsified[random_.below(falsified.size())]]);
    assumptions_.push_back(soft_literals_[target_ = draw_soft_literal()]);
    conflicts_left_ = int64_t(move.conflicts * (1 + move.growth * failures_[target_]));
  }
  if (move.kind == LnsMove::Kind::kCostBounded) {
    const double unit = move.temperature * double(-rises_[assumptions_.back()]);
    allowed_rise_ = int64_t(std::min(-unit * std::log1p(-random_.uniform()), 0x1p61));
    assumptions_.push_back(limit_is_on_);
  }
  begin_search(move.kind == LnsMove::Kind::kPolosat);
}

// A tournament among false soft literals, on (the steps spent on it) / weight.
int32_t Lns::draw_soft_literal() {
  int32_t best = -1;
  double least = INFINITY;
  for (int32_t round = 0; round < settings_.tournament; ++round, steps_ += 2) {
    const int32_t soft = falsified_.members[random_.below(falsified_.members.size())];
    const double price = (efforts_[soft] + kLeastEffort) / double(-rises_[soft_literals_[soft]]);
    if (price < least) least = price, best = soft;
  }
  return best;
}

void Lns::free_a_few(int32_t most) {
  const size_t count = random_.below(size_t(most)) + 1, total = soft_literals_.size();
  const size_t available[] = {falsified_.members.size(), total - falsified_.members.size()};
  const size_t wanted[] = {count, count * size_t(settings_.true_per_false)};
  // Selection sampling, of the false and of the true ones.
  size_t seen[2] = {}, taken[2] = {};
  Array<std::pair<double, Literal>> ranked;
  for (Literal soft : soft_literals_) {
    const bool side = phases_[soft];
    if (random_.below(available[side] - seen[side]++) + taken[side] < wanted[side]) {
      ++taken[side];
      const double noise = std::exp(settings_.noise * 3.5 * (random_.uniform() - 0.5));
      ranked.emplace_back(double(rises_[soft]) * noise, soft);
    } else {
      assumptions_.push_back(soft ^ !side);
    }
  }
  // A false literal goes first, or the model would mostly stay as it is.
  size_t first = random_.below(taken[0]);
  for (auto& [key, soft] : ranked)
    if (!phases_[soft] && first-- == 0) key = -INFINITY;
  std::sort(ranked.begin(), ranked.end());
  for (auto [key, soft] : ranked) preferences_.push_back(soft);
  steps_ += int64_t(total);
}

void Lns::end_move(bool has_model) {
  const int64_t best_before = best_cost_;
  const bool is_accepted = has_model && (allowed_rise_ != kAnyRise || rise_ <= 0);
  if (is_accepted) adopt();
  backtrack(0);
  if (target_ >= 0) {
    failures_[target_] = has_model ? 0 : failures_[target_] + 1;
    efforts_[target_] = is_accepted ? 0 : efforts_[target_] + double(steps_ - move_started_);
  }
  reward_move(best_before - best_cost_);
  is_in_move_ = false;
}

void Lns::adopt() {
  Array<Literal> flipped;
  for (Literal literal : trail_)
    if (!phases_[literal]) flipped.push_back(literal);
  backtrack(0);
  if (cost_ == best_cost_) uphill_at_ = steps_;
  for (Literal literal : flipped) flip_phase(literal), since_best_.push_back(literal);
  if (cost_ <= best_cost_) best_cost_ = cost_, since_best_.clear();
}

void Lns::return_to_best() {
  for (; !since_best_.empty(); since_best_.pop_back()) flip_phase(since_best_.back() ^ 1);
}

void Lns::flip_phase(Literal literal) {
  phases_[literal] = 1, phases_[literal ^ 1] = 0;
  set_true(literal);
  cost_ += rises_[literal], steps_ += 2;
  if (const int32_t soft = soft_places_[literal / 2]; soft >= 0)
    rises_[literal] < 0 ? falsified_.remove(soft) : falsified_.insert(soft);
}

void Lns::reward_move(int64_t gain) {
  steps_ += 20;
  const double spent = double(steps_ - move_started_), half_life = settings_.half_life;
  const double decay = half_life / (half_life + spent);
  Reward& own = rewards_[move_];
  own.gain = decay * (own.gain + double(gain)), own.steps = decay * (own.steps + spent);
  if (gain) gained_at_ = steps_;
  double best_rate = 1e-300;
  for (const Reward& each : rewards_) best_rate = std::max(best_rate, each.gain / each.steps);
  const double reward = settings_.least_reward + std::sqrt(own.gain / own.steps / best_rate);
  // Once no kind gains any more, all rewards tend to 1/2.
  const double recency = 1 / (1 + std::pow(double(steps_ - gained_at_) / half_life, 2));
  own.virtual_time +=
      spent / (settings_.moves[move_].share * (recency * reward + (1 - recency) / 2));
}

}  // namespace gwsat
