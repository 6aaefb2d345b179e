// Separates cutting planes at the root, all in integers, so that a checker can replay them:
// cliques, lifted covers (Gu, Nemhauser and Savelsbergh, 1998), mixed-integer rounding of single
// rows (MIR; Marchand and Wolsey, 2001), and of rows of the tableau, which gives Gomory's cuts.
#pragma once

#include <cmath>
#include <optional>

#include "exact/cliques.hpp"
#include "lp/relaxation.hpp"

namespace gwsat {

// A proof step: a Lagrangian bound, or a cut's derivation. exact/lp/reasons.py decodes `parts`.
struct LpReason {
  enum class Kind { kBound, kClique, kCover, kRounding } kind;
  std::vector<Array<int64_t>> parts;
};

class CutSeparator {
 public:
  // Each row that it adds to `lp` has a reason in `reasons`, unless that is null.
  CutSeparator(LpRelaxation& lp, const Cdcl& values, std::vector<LpReason>* reasons,
               double most_cover_cases = INFINITY)
      : lp_(lp), values_(values), reasons_(reasons), most_cover_cases_(most_cover_cases) {}

  // Each pair of literals must conflict by propagation.
  void set_conflicts(const Array<Literal>& first, const Array<Literal>& second);
  // Activates violated cliques. Returns flags on the negations of their literals.
  Array<uint8_t> add_cliques(int64_t most_steps);
  bool is_clique(const Array<Literal>& literals);
  int32_t add_clique(Span<const Literal> literals);  // returns its row
  // Activates the best of the other cuts, after about so many steps.
  void add_cuts(int64_t most_steps);
  int64_t steps() const { return steps_ + (graph_ ? 2 * graph_->steps() : 0); }

 private:
  struct Inequality {
    Array<Term> terms;
    int64_t degree = 0;
  };
  // docs/proofs.md has the formula. The row -1 is the result of the step before.
  struct Rounding {
    Array<int64_t> rows, multipliers, complemented;
    int64_t divisor, scale;
    Inequality result;
  };
  struct Cut {
    std::vector<Rounding> roundings;  // or none, for a cover of `source`
    int32_t source;
    Inequality inequality;
    double efficacy;  // the distance by which it cuts off the point
  };

  // cuts.cpp
  double efficacy_of(const Inequality& inequality);
  void offer(Cut cut);
  void add_best();
  void add(const Cut& cut);
  void separate_cover(int32_t row);

  // cuts_rounding.cpp
  void separate_rounding(int32_t row);
  void separate_gomory(int32_t basic_row);
  void offer_rounded(Rounding rounding);
  bool round(Rounding& rounding, const Inequality& previous, int32_t against_the_point = -1);
  void add_terms(Span<const Term> terms, Wide factor, Wide& least);

  LpRelaxation& lp_;
  const Cdcl& values_;
  std::vector<LpReason>* const reasons_;
  const double most_cover_cases_;
  std::optional<ConflictGraph> graph_;
  std::vector<Cut> candidates_;
  Array<Wide> slopes_;  // by variable; 0 between calls
  Array<uint8_t> is_touched_;
  Array<int32_t> touched_;
  int64_t steps_ = 0;
};

}  // namespace gwsat
