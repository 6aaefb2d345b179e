// Core-guided search: OLL (Andres et al., 2012; Morgado et al., 2014), the algorithm of RC2.
//
// It proves optima where cores are small, as in most planning formulas. The refinements are those
// of RC2 (Ignatiev et al., 2019): stratification, hardening, core minimisation and exhaustion, and
// intrinsic at-most-ones; and weight-aware core extraction (Berg and Järvisalo, 2017), which delays
// the totalizers.
//
// It is a sequence of SAT calls, each of which may pause. `prepare_call` chooses the next one, and
// `handle` takes its answer.
#pragma once

#include "cores/reformulation.hpp"

namespace gwsat {

// parameters.py explains these.
struct OllSettings {
  int64_t stratum_ratio, stratum_conflicts, disjoint_conflicts, exhaustion_conflicts,
      hint_conflicts;
  int64_t minimisation_conflicts, minimisation_grace;
  double minimisation_effort, minimisation_overrun;
  int64_t easy_steps, probing_steps, probing_pairs, clique_steps, hardening_percent;
};

// What a proof and the LP need to know, in order. The DRUP lines come before the rest.
struct OllEvent {
  enum class Kind { kLemmas, kCore, kAtMostOne, kOutput, kHardened };
  Kind kind;
  Array<int64_t> lemmas;
  size_t core;        // its number
  Literals literals;  // kAtMostOne: the clique, then -any_holds. kOutput: the outputs so far
  Weight weight;
};

class Oll {
 public:
  enum class Status { kPaused, kModel, kOptimal, kAtCutoff, kRefuted };

  // A final search is never begun again, so it may harden. It also reports its events.
  Oll(Engine& engine, const OllSettings& settings, bool is_final)
      : objective(engine),
        engine_(engine),
        settings_(settings),
        is_final_(is_final),
        minimises_early_(is_final) {}

  // Starts a search, in place of any other. A first model keeps the literals `hint` if it can.
  // Reading a model costs the caller so many steps, so most models are passed over; with no
  // such number, all but the last.
  void begin(const Literals& standing, Literals hint, bool has_answer,
             std::optional<int64_t> model_steps);
  // Works for about so many steps. After kModel and kOptimal the engine has a model.
  Status search(int64_t steps);
  // Only answers below this are wanted, and these literals hold in all of those.
  void set_cutoff(const Weight& cutoff) { cutoff_ = cutoff; }
  void fix(const Literals& literals) {
    to_fix_.insert(to_fix_.end(), literals.begin(), literals.end());
  }

  // Ends the search for a first model, since another method has found one.
  void note_answer() {
    has_answer_ = true, call_ = call_ == Call::kFirstModel ? Call::kNone : call_;
  }
  // For cores that will serve many searches.
  void minimise_more(double effort) {
    settings_.minimisation_effort = effort, minimises_early_ = true;
  }

  int64_t steps() const { return engine_.steps() + own_steps_; }
  const Literals& premises() const { return *premises_; }  // of the last core, or of the refutation
  std::vector<OllEvent> take_events();

  Reformulation objective;

 private:
  enum class Call { kNone, kHint, kFirstModel, kStratum, kMinimisation, kExhaustion };

  void prepare_call();
  void open_call(Call kind, Span<const int32_t> assumptions, int64_t conflicts);
  void handle(std::optional<bool> answer);
  void handle_stratum(std::optional<bool> answer);
  bool assumes_all();  // soft literals, in the present call
  bool goes_on_minimising() const;
  double earned_steps() const;
  void lower_level(bool from_the_top);

  Literals last_core();
  void add_core(Literals literals);
  int32_t relax(size_t core);
  void relax_at_most_ones();
  void harden();
  void collect_lemmas();
  void log(const Literals& core);
  void report(OllEvent::Kind kind, size_t core, const Literals& literals);

  Engine& engine_;
  OllSettings settings_;
  const bool is_final_;
  bool minimises_early_;
  std::optional<Weight> cutoff_, hardened_at_gap_;
  std::optional<Status> verdict_;
  Weight level_ = 1;  // the least weight of the strata that are assumed
  int64_t patience_ = 0;
  bool has_answer_ = false, has_probed_ = false, is_relaxing_ = false;

  Call call_ = Call::kNone;
  Literals assumptions_;
  int64_t last_conflict_ = 0, call_started_ = 0;
  bool has_model_ = false;  // which the caller has been shown, and `handle` has not

  Literals hint_, to_fix_;
  std::shared_ptr<const Literals> premises_ = std::make_shared<Literals>();
  Literals needed_, untried_;  // the core that is being minimised
  int32_t tried_ = 0;  // the literal that is left out of it, or the output that is exhausted
  int64_t own_steps_ = 0, search_steps_ = 0, minimisation_steps_ = 0, minimisation_started_ = 0;
  int64_t easy_until_ = 0, next_model_ = 0, model_steps_ = 0;
  Array<int64_t> lemmas_;
  std::vector<OllEvent> events_;
};

}  // namespace gwsat
