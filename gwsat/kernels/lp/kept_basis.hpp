// Carries a root's simplex basis over to the LP of a formula that has changed a little.
//
// Simplification renumbers variables and rows. So a variable is matched by its "name", which is its
// index before simplification, and a row by a hash of its literals. A wrong match only costs
// pivots.
#pragma once

#include "lp/cuts.hpp"

namespace gwsat {

struct KeptBasis {
  Array<int32_t> variables;  // the basic ones
  Array<uint64_t> rows;      // the formula's that are tight
  Rows<Literal> cliques;     // the tight clique cuts
};

// The LP's rows after the first `own_rows` must be cliques.
KeptBasis basis_of(LpRelaxation& lp, size_t own_rows);
// The LP must not have been solved yet. A clique is taken only if it is one here too.
void start_from(const KeptBasis& basis, LpRelaxation& lp, CutSeparator& separator);

}  // namespace gwsat
