#include "cores/oll.hpp"

#include <utility>

#include "exact/cliques.hpp"

namespace gwsat {
namespace {

constexpr int64_t kNoLimit = INT64_MAX / 2, kCallSteps = 100, kModelSpacing = 10;

Span<const int32_t> span_of(const Literals& literals) { return {literals.data(), literals.size()}; }

}  // namespace

void Oll::begin(const Literals& standing, Literals hint, bool has_answer,
                std::optional<int64_t> model_steps) {
  objective.set_standing(standing);
  if (objective.refresh()) lower_level(true);
  hint_ = std::move(hint), has_answer_ = has_answer, model_steps_ = model_steps.value_or(0);
  engine_.set_phases(span_of(hint_));  // in case it cannot all hold
  cutoff_.reset(), verdict_.reset(), needed_.clear(), untried_.clear();
  call_ = Call::kNone, tried_ = 0, has_model_ = is_relaxing_ = false;
  has_probed_ = bool(objective.bound()), patience_ = settings_.stratum_conflicts;
  // An easy search needs no model but its last.
  next_model_ = easy_until_ = steps() + (is_final_ || !hint_.empty() ? 0 : settings_.easy_steps);
  if (!model_steps) next_model_ = kNoLimit;
}

Oll::Status Oll::search(int64_t most_steps) {
  for (const int64_t end = steps() + most_steps; !verdict_;) {
    if (std::exchange(has_model_, false)) {
      handle(true);
    } else if (steps() >= end) {
      return Status::kPaused;
    } else if (call_ == Call::kNone) {
      prepare_call();
    } else {
      const auto answer =
          engine_.solve(span_of(assumptions_), last_conflict_ - engine_.conflicts(), end - steps());
      if (answer != true) {
        if (answer || engine_.conflicts() >= last_conflict_) handle(answer);
        continue;
      }
      if (call_ == Call::kStratum && objective.unrelaxed.empty() && assumes_all()) {
        verdict_ = Status::kOptimal;
      } else if (has_model_ = true; steps() >= next_model_ || call_ == Call::kFirstModel) {
        has_answer_ = true, own_steps_ += model_steps_,
        next_model_ = steps() + kModelSpacing * model_steps_;
        return Status::kModel;
      }
    }
  }
  return *verdict_;
}

void Oll::prepare_call() {
  if (!hint_.empty()) {
    open_call(Call::kHint, span_of(std::exchange(hint_, {})), settings_.hint_conflicts);
  } else if (cutoff_ && !(objective.bound() < *cutoff_)) {
    verdict_ = Status::kAtCutoff;
  } else if (!needed_.empty() || !untried_.empty()) {
    Literals core = needed_;
    core.insert(core.end(), untried_.begin(), untried_.end());
    if (goes_on_minimising()) {  // by deletion, the lightest literal first
      tried_ = core.back(), core.pop_back(), untried_.pop_back();
      return open_call(Call::kMinimisation, span_of(core), settings_.minimisation_conflicts);
    }
    minimisation_steps_ += steps() - minimisation_started_;
    needed_.clear(), untried_.clear(), add_core(std::move(core));
  } else if (!has_answer_ && steps() >= easy_until_) {
    open_call(Call::kFirstModel, {}, kNoLimit);
  } else if (is_final_ && !has_probed_) {
    relax_at_most_ones(), lower_level(true);
  } else if ((is_relaxing_ &= !objective.unrelaxed.empty())) {
    const size_t core = objective.unrelaxed.front();
    const bool is_new = !objective.core(core).totalizer;
    objective.unrelaxed.pop_front();
    if ((tried_ = relax(core)) && is_new && earned_steps() > 0)
      open_call(Call::kExhaustion, {&tried_, 1}, settings_.exhaustion_conflicts);
  } else {
    if (is_final_) harden();
    const Literals& order = objective.heaviest_first();
    const auto end = std::partition_point(order.begin(), order.end(), [&](int32_t literal) {
      return !(objective.residual(literal) < level_);
    });
    int64_t patience = has_answer_ ? patience_ : settings_.hint_conflicts;
    if (!objective.bound() && end != order.end()) patience /= 4;  // the next may have a first core
    open_call(Call::kStratum, {order.data(), size_t(end - order.begin())},
              objective.unrelaxed.empty() ? patience : settings_.disjoint_conflicts);
  }
}

void Oll::open_call(Call kind, Span<const int32_t> assumptions, int64_t conflicts) {
  call_ = kind, call_started_ = steps(), last_conflict_ = engine_.conflicts() + conflicts;
  assumptions_ = objective.standing();
  assumptions_.insert(assumptions_.end(), assumptions.begin(), assumptions.end());
  own_steps_ += kCallSteps + int64_t(assumptions_.size());
}

void Oll::handle(std::optional<bool> answer) {
  const Call call = std::exchange(call_, Call::kNone);
  if (call == Call::kStratum) return handle_stratum(answer);
  if (answer != false) {
    if (call == Call::kMinimisation) needed_.push_back(tried_);
    return;
  }
  Literals core = last_core();
  if (core.empty()) {
    verdict_ = Status::kRefuted;
  } else if (call == Call::kMinimisation) {
    std::sort(core.begin(), core.end());
    const auto is_spare = [&](int32_t each) {
      return !std::binary_search(core.begin(), core.end(), each);
    };
    for (Literals* part : {&needed_, &untried_})
      part->erase(std::remove_if(part->begin(), part->end(), is_spare), part->end());
  } else if (call == Call::kExhaustion) {
    // A new core's k rises for as long as "at most k are false" is easily refuted.
    add_core(std::move(core));
    const size_t owner = objective.unrelaxed.back();
    objective.unrelaxed.pop_back();
    if ((tried_ = relax(owner))) open_call(call, {&tried_, 1}, settings_.exhaustion_conflicts);
  }
}

void Oll::handle_stratum(std::optional<bool> answer) {
  search_steps_ += steps() - call_started_;
  if (answer == false) {
    untried_ = last_core(), minimisation_started_ = steps();
    std::stable_sort(untried_.begin(), untried_.end(), [&](int32_t one, int32_t other) {
      return objective.residual(other) < objective.residual(one);
    });
    if (untried_.empty()) verdict_ = Status::kRefuted;
    if (untried_.size() > 1 && !has_probed_) untried_.clear(), relax_at_most_ones();
  } else if (!objective.unrelaxed.empty()) {
    is_relaxing_ = true;
  } else if (!assumes_all()) {
    lower_level(false);
  } else {
    lower_level(true), patience_ = std::min(2 * patience_, kNoLimit / 2);
  }
}

bool Oll::assumes_all() {
  return assumptions_.size() == objective.standing().size() + objective.heaviest_first().size();
}

// Minimisation pays only on hard formulas, so an incremental search must first earn it.
double Oll::earned_steps() const {
  return double(search_steps_ +
                (minimises_early_ ? settings_.minimisation_grace : -settings_.easy_steps));
}

bool Oll::goes_on_minimising() const {
  const double allowed =
      settings_.minimisation_effort * earned_steps() - double(minimisation_steps_);
  const auto spent = double(steps() - minimisation_started_);
  if (untried_.empty() || needed_.size() + untried_.size() == 1 || spent >= allowed) return false;
  return needed_.size() <= 2 || spent / double(needed_.size()) * double(untried_.size()) <=
                                    settings_.minimisation_overrun * allowed;
}

void Oll::lower_level(bool from_the_top) {
  const Literals& order = objective.heaviest_first();
  const auto next = std::partition_point(order.begin(), order.end(), [&](int32_t literal) {
    return !from_the_top && !(objective.residual(literal) < level_);
  });
  level_ =
      next == order.end() ? 0 : objective.residual(*next).over(uint64_t(settings_.stratum_ratio));
  level_.add(1);
}

// Returns the soft literals of the engine's core, and keeps the others as `premises_`.
Literals Oll::last_core() {
  Literals core, premises;
  log(engine_.core());
  for (int32_t literal : engine_.core())
    (objective.is_standing(literal) ? premises : core).push_back(literal);
  premises_ = std::make_shared<Literals>(std::move(premises));
  return core;
}

void Oll::add_core(Literals literals) {
  if (const int32_t unit = -literals[0]; literals.size() == 1 && premises_->empty())
    engine_.add_clause({&unit, 1});
  // Encoders give related variables consecutive indices. Sorted by index, those share a subtree of
  // the core's totalizer, so learnt clauses can use that subtree's count.
  std::sort(literals.begin(), literals.end(),
            [](int32_t one, int32_t other) { return std::abs(one) < std::abs(other); });
  const size_t core = objective.add({std::move(literals), premises_});
  report(OllEvent::Kind::kCore, core, objective.core(core).literals);
}

int32_t Oll::relax(size_t core) {
  const int32_t literal = objective.relax(core);
  if (literal) report(OllEvent::Kind::kOutput, core, objective.core(core).totalizer->outputs());
  return literal;
}

// Probes for failed literals, and for cliques of soft literals that exclude each other.
void Oll::relax_at_most_ones() {
  const Literals literals = objective.heaviest_first();
  const Probed found =
      engine_.probe(span_of(literals), settings_.probing_steps, size_t(settings_.probing_pairs),
                    span_of(objective.standing()));
  has_probed_ = true, premises_ = std::make_shared<Literals>(objective.standing());
  for (int32_t place : found.failed) log({literals[place]}), add_core({literals[place]});
  if (found.first.empty()) return;
  ConflictGraph graph(literals.size(), {found.first.data(), found.first.size()},
                      {found.second.data(), found.second.size()});
  // The graph sees only the leading bits of wide weights, so it may use up one too late.
  Array<uint64_t> leading;
  size_t shift = 0;
  for (int32_t literal : literals)
    shift = std::max(shift, std::max<size_t>(objective.residual(literal).bit_length(), 64) - 64);
  for (int32_t literal : literals) leading.push_back(objective.residual(literal).bits_from(shift));
  const Rows<int32_t> cliques =
      graph.cover({leading.data(), leading.size()}, settings_.clique_steps);
  own_steps_ += graph.steps() / 3;
  const auto has_weight = [&](int32_t literal) { return bool(objective.residual(literal)); };
  for (size_t index = 0; index < cliques.size(); ++index) {
    Literals clique;
    for (int32_t place : cliques[index]) clique.push_back(literals[place]);
    if (!std::all_of(clique.begin(), clique.end(), has_weight)) continue;
    const int32_t any_holds = engine_.new_variable();
    const size_t core = objective.add({clique, premises_, any_holds});
    clique.push_back(-any_holds), report(OllEvent::Kind::kAtMostOne, core, clique);
    engine_.add_clause(span_of(clique));
  }
}

// Fixes each soft literal that outweighs the gap, and those that the caller has fixed.
void Oll::harden() {
  const Weight gap = cutoff_ ? Weight(*cutoff_).add(objective.bound(), -1) : 0;
  if (gap && (!hardened_at_gap_ ||
              gap.times(100) < hardened_at_gap_->times(settings_.hardening_percent))) {
    hardened_at_gap_ = gap;
    Literals heavy;
    for (int32_t literal : objective.heaviest_first()) {
      if (objective.residual(literal) < gap) break;
      heavy.push_back(literal);
    }
    if (!heavy.empty()) report(OllEvent::Kind::kHardened, 0, heavy), fix(heavy);
  }
  for (int32_t literal : std::exchange(to_fix_, {}))
    engine_.add_clause({&literal, 1}), objective.drop(literal);
}

void Oll::collect_lemmas() {
  const Array<int64_t> learnt = engine_.take_lemmas();
  lemmas_.insert(lemmas_.end(), learnt.begin(), learnt.end());
}

// A core is logged at once, since the engine may delete the clauses that it follows from.
void Oll::log(const Literals& core) {
  if (!engine_.logs()) return;
  collect_lemmas();
  for (int32_t literal : core) lemmas_.push_back(-literal);
  lemmas_.push_back(0);
}

void Oll::report(OllEvent::Kind kind, size_t core, const Literals& literals) {
  if (!is_final_) return;
  collect_lemmas();
  const bool has_core = kind != OllEvent::Kind::kLemmas && kind != OllEvent::Kind::kHardened;
  events_.push_back({kind, std::exchange(lemmas_, {}), core, literals,
                     has_core ? objective.core(core).weight : 0});
}

std::vector<OllEvent> Oll::take_events() {
  if (engine_.logs()) report(OllEvent::Kind::kLemmas, 0, {});
  return std::exchange(events_, {});
}

}  // namespace gwsat
