// Rewrites the objective by each core, as OLL does: cost = bound + the residual weights' cost.
//
// A core is a set of soft literals that cannot all hold. Its least weight w moves to the bound, and
// a totalizer makes each further false literal of the core cost w. Literals are as in DIMACS.
//
// A core stays one when constraints are added, for as long as its premises are assumed. Totalizers
// only define new variables, so they stay too. When a premise is dropped, or a weight falls by more
// than is left of it, the objective is rewritten from the start, by the cores that still apply.
#pragma once

#include <deque>
#include <memory>

#include "cores/totalizer.hpp"
#include "cores/weight.hpp"
#include "sat/engine.hpp"

namespace gwsat {

using Literals = std::vector<int32_t>;

struct Core {
  Literals literals;
  // The standing assumptions that it needs. All cores of one probing share them.
  std::shared_ptr<const Literals> premises;
  int32_t any_holds = 0;  // set for an at-most-one: a variable that implies some literal
  Weight weight{};        // what was taken from each literal
  size_t counted = 1;     // so many false literals are paid for, by the bound or an output
  std::optional<Totalizer> totalizer{};

  size_t output_count() const { return totalizer ? totalizer->outputs().size() : 0; }
};

class Reformulation {
 public:
  struct Soft {
    int32_t literal;
    int32_t core = -1;  // whose last output it is
    Weight given{}, residual{};
    bool has_moved = false;  // in the order of weights
  };

  explicit Reformulation(Engine& engine) : engine_(engine) {}

  // These changes take effect at `refresh`, which tells whether the objective has changed.
  void reweigh(int32_t literal, const Weight& from, const Weight& to);
  void set_standing(const Literals& standing);
  bool refresh();

  // Returns the core's number. All of its literals must have a residual weight.
  size_t add(Core core);
  // Adds and returns the soft literal "at most k are false" for the next k, or 0 if there is none.
  int32_t relax(size_t number);
  // Forgets a literal that holds for good.
  void drop(int32_t literal);

  const Weight& bound() const { return bound_; }
  const Weight& residual(int32_t literal) { return soft(literal).residual; }
  const Core& core(size_t number) const { return cores_[number]; }
  const Literals& standing() const { return standing_; }
  bool is_standing(int32_t literal) const;
  // The soft literals that have a residual weight.
  const Literals& heaviest_first();
  // About how many variables the cores have made that no longer apply.
  size_t dormant_size() const { return dormant_size_; }

  std::deque<size_t> unrelaxed;  // cores whose next totalizer output is not yet a soft literal

 private:
  Soft& soft(int32_t literal);
  Weight& changed_residual(int32_t literal);
  void apply(size_t number);
  void start_again();

  Engine& engine_;
  std::vector<Soft> softs_;
  std::vector<int32_t> places_;  // in `softs_`, by `literal_index`
  Literals order_, moved_, standing_;
  std::vector<uint8_t> is_standing_, is_premise_;  // the latter: of a core that applies
  std::deque<Core> cores_;                         // one comes after those whose outputs it has
  const Literals* last_premises_ = nullptr;        // that were flagged
  Weight bound_;
  size_t dormant_size_ = 0;
  bool has_changed_ = false, is_stale_ = false;
};

}  // namespace gwsat
