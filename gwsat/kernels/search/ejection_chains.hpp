// Simulated annealing on the inputs of a decomposition, by ejection chains (Glover, 1996).
//
// A move flips an input, and follows the binary clauses. Where that changes the number of true
// inputs of a component that cannot bear it, another of its inputs flips the other way, by
// preference one that the move has freed. In a timetable this is a Kempe chain: a lesson ejects
// those that clash with it, and they take the period that it left.
//
// A component's cost is looked up by the Zobrist hash of its inputs, and worked out only if it is
// new. A collision can make a cost wrong, so the caller must check each answer.
#pragma once

#include <deque>

#include "search/component_solver.hpp"
#include "shared/random.hpp"

namespace gwsat {

class EjectionChains {
 public:
  // The formula must be normalised, with no sums, and its weights must add up to less than 2^62.
  // A component counts as having a fixed count if no single flip in this model is feasible.
  EjectionChains(const Formula& formula, int32_t input_count, Span<const bool> model,
                 uint64_t seed);
  EjectionChains(const EjectionChains&) = delete;

  // Makes a model's inputs the current and the best ones. Returns false if some component's solver
  // gives up on them; then another start is needed.
  bool start_from(Span<const bool> values);
  // Makes moves for about so many steps, and returns the steps taken.
  int64_t anneal(int64_t steps, double temperature);
  int64_t best_cost() const { return best_cost_; }
  Array<uint8_t> best_values();
  // The share of the inputs that are in a component with a fixed count.
  double counted_share() const;

 private:
  static constexpr int64_t kInfeasible = ComponentSolver::kInfeasible, kUnknown = -1;
  // A component's state.
  struct Part {
    uint64_t hash = 0;
    int64_t cost = 0, least_cost = kInfeasible;  // the least that it has ever had
    bool has_fixed_count = false;
    // The rest is of the move under way.
    int32_t excess = 0;    // of true inputs
    int32_t last[2] = {};  // the places among its inputs that last became true, and false
    int64_t touched_in = 0, new_cost = kUnknown;
  };
  struct Membership {
    uint64_t key;
    int32_t part, place;
  };
  struct Cached {
    uint64_t hash;
    int64_t cost;
  };

  void set_inputs(Span<const bool> values);
  bool has_fixed_count(const Formula& formula, const Component& component);
  bool try_move(double allowed_rise);
  bool restore_fixed_counts();
  bool restore_count(int32_t part);
  int32_t part_to_extend();
  int32_t shift_for(int32_t part) const;
  bool is_within(double allowed_rise, int32_t& broken);
  bool push(Literal literal);
  void flip(Literal literal);
  bool look_up(Part& part);
  int64_t cost_of(int32_t part);
  Literal false_literal(int32_t input) const { return 2 * input + holds_[2 * input]; }
  bool may_become_true(Literal literal) const {
    return !holds_[literal] && flipped_in_[literal / 2] != moves_;
  }
  const std::vector<int32_t>& inputs_of(int32_t part) const {
    return decomposition_.components[part].inputs;
  }

  const size_t variable_count_, input_count_;
  Decomposition decomposition_;
  std::deque<ComponentSolver> solvers_;
  Rows<Membership> memberships_;  // of each input
  Array<Cached> cache_;
  Random random_;

  Array<Part> parts_;
  Array<uint8_t> holds_, best_holds_;  // by literal
  Array<int64_t> flipped_in_;          // by input: the last move
  Array<int64_t> freed_in_;            // by literal: the last chain that took an obstacle away
  Array<Literal> flipped_;             // in this move
  Array<int32_t> touched_;
  int64_t cost_ = 0, best_cost_ = 0, moves_ = 0, chains_ = 0, steps_ = 0;
  bool has_start_ = false;
};

}  // namespace gwsat
