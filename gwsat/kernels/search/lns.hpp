// SAT-based large neighbourhood search (LNS; Hickey and Bacchus, 2022). A move assumes or frees a
// few soft literals, and searches by CDCL for a nearby model within a budget of conflicts. No kind
// of move is best everywhere, so each gets time by its recent gain per step, as in adaptive LNS
// (Ropke and Pisinger, 2006).
//
// An unassigned variable keeps its phase, its value in the current model, so a search ends as soon
// as no constraint is broken. The limit on the cost is propagated with no encoding. It proves
// nothing: the caller checks each model.
#pragma once

#include <optional>

#include "sat/activity_queue.hpp"
#include "sat/cdcl.hpp"
#include "shared/index_set.hpp"
#include "shared/random.hpp"

namespace gwsat {

struct LnsMove {
  enum class Kind {
    kCostBounded,     // assumes false soft literals, under the limit that the cost does not rise
    kPolosat,         // assumes one, with all others decided true first (Nadel, 2020)
    kFixAndOptimise,  // fixes all but a few soft literals, and satisfies those greedily
  } kind;
  double share;
  double conflicts;
  double growth;       // each earlier failure of the literal adds this times the conflicts
  double temperature;  // t allows a rise of t * the literal's weight * Exp(1), as Metropolis would
  int32_t count;       // of false soft literals: so many are assumed, or at most so many freed
};

// parameters.py explains these. Times are in steps.
struct LnsSettings {
  std::vector<LnsMove> moves;
  double half_life, least_reward, noise;
  int64_t uphill_steps;
  int32_t tournament, true_per_false;
};

class Lns : public Cdcl {
 public:
  // The formula must be normalised, and its weights must add up to less than 2^62. It is copied.
  Lns(const Formula& formula, LnsSettings settings, uint64_t seed);

  // Makes a model of the hard constraints the current and the best one.
  void start_from(Span<const bool> values);
  // Makes moves for about so many steps. Returns false once no soft literal is false.
  bool improve(int64_t steps);
  int64_t best_cost() const { return best_cost_; }
  Array<uint8_t> best_values() const;
  int64_t moves() const { return moves_; }

 private:
  static constexpr int64_t kAnyRise = INT64_MAX;
  struct Reward {
    double virtual_time = 0, gain = 0, steps = 1;  // the kind with the lowest time goes next
  };
  struct Cursors {
    size_t scanned, limit_checked, preferred;
  };
  struct Broken {
    int32_t clause = -1, sum = -1;
    explicit operator bool() const { return clause >= 0 || sum >= 0; }
  };

  // Moves: lns.cpp. Soft literals are named by their places in `soft_literals_`.
  void begin_move();
  void end_move(bool has_model);
  void reward_move(int64_t gain);
  int32_t draw_soft_literal();
  void free_a_few(int32_t most);
  void adopt();
  void flip_phase(Literal literal);
  void return_to_best();

  // One search: lns_search.cpp.
  void begin_search(bool decides_soft_literals);
  std::optional<bool> search(int64_t last_step);
  bool handle_conflict();
  void open_level(Literal literal);
  bool propagate_with_limit();
  void follow_trail();
  void set_true(Literal literal);
  void on_backtrack(size_t level) override;
  void explain_external(Literal literal, Array<Literal>& out) override;
  Literal next_preferred();
  Literal next_active();
  Broken next_broken();
  void branch_in(Broken broken);
  double count_broken(size_t from);
  bool is_falsified(int32_t clause);

  const LnsSettings settings_;
  const size_t original_count_;  // later variables stand for the longer soft clauses
  Literal limit_is_on_;          // the last assumption. What depends on the limit has its negation
  Rows<Literal> clauses_;        // those of three literals or more, after a witness that held last
  Rows<Literal> relaxed_;        // the longer soft clauses
  Rows<int32_t> occurrences_;
  Array<int64_t> weights_;        // what each literal costs while it is true
  Array<int64_t> rises_;          // and what it adds to the cost when it becomes true
  Array<Literal> soft_literals_;  // those that cost less than their negation, the heaviest first
  Array<int32_t> soft_places_;    // by variable
  Random random_;

  Array<uint8_t> phases_;      // by literal: whether it holds in the current model
  Array<uint8_t> holds_;       // and under the trail, completed by the phases
  Array<int64_t> surplus_;     // of each sum over its degree, likewise
  IndexSet falsified_;         // soft literals, in the current model
  Array<Literal> since_best_;  // the phases that uphill moves have set
  int64_t cost_ = 0, best_cost_ = 0, uphill_at_ = 0;

  Array<Reward> rewards_;
  Array<double> efforts_, failures_;  // by soft literal, since a move last satisfied it
  size_t move_ = 0;
  int32_t target_ = -1;
  int64_t moves_ = 0, move_started_ = 0, gained_at_ = 0;
  bool is_in_move_ = false;

  Array<Literal> assumptions_, preferences_, candidates_;
  Array<Literal> losses_;         // the trail's literals that raise the cost
  Array<int32_t> losses_before_;  // for a variable that the limit implied: losses_.size() then
  Array<Cursors> saved_cursors_;  // by level
  Cursors cursors_{};             // into `trail_`, `soft_literals_` and `preferences_`
  size_t followed_ = 0;           // of the trail, by `holds_`
  int64_t rise_ = 0, allowed_rise_ = kAnyRise, conflicts_left_ = 0;
  bool decides_soft_literals_ = true;
  ActivityQueue queue_;
  Array<int64_t> active_in_;  // for each variable, the last move that had it in scope
};

}  // namespace gwsat
