#include "lp/kept_basis.hpp"

#include <unordered_map>
#include <unordered_set>

#include "shared/random.hpp"

namespace gwsat {
namespace {

Literal named(const LpRelaxation& lp, Literal literal) {
  return 2 * lp.name_of(literal / 2) + (literal & 1);
}

uint64_t key_of(const LpRelaxation& lp, int32_t row) {
  uint64_t key = 0;
  for (Term term : lp.terms(row)) key += Random(uint64_t(named(lp, term.literal))).next();
  return key;
}

}  // namespace

KeptBasis basis_of(LpRelaxation& lp, size_t own_rows) {
  const int8_t* side = lp.simplex().state().sides.data();
  KeptBasis kept;
  for (int32_t variable : lp.variables())
    if (!*side++) kept.variables.push_back(lp.name_of(variable));
  for (const auto& line : lp.lines()) {
    if (!*side++) continue;
    if (size_t(line.row) < own_rows) {
      kept.rows.push_back(key_of(lp, line.row));
    } else {
      for (Term term : lp.terms(line.row))
        kept.cliques.items.push_back(named(lp, term.literal ^ 1));
      kept.cliques.close_row();
    }
  }
  return kept;
}

void start_from(const KeptBasis& basis, LpRelaxation& lp, CutSeparator& separator) {
  std::unordered_set<uint64_t> keys(basis.rows.begin(), basis.rows.end());
  std::unordered_set<int32_t> tight;
  for (int32_t row = 0; size_t(row) < lp.rows().size(); ++row) {
    if (lp.rows()[row].is_lazy && keys.erase(key_of(lp, row)))
      lp.activate(row), tight.insert({row, lp.rows()[row].opposite});
  }
  std::unordered_map<int32_t, int32_t> by_name;
  for (int32_t variable : lp.variables()) by_name.emplace(lp.name_of(variable), variable);
  for (size_t index = 0; index < basis.cliques.size(); ++index) {
    Array<Literal> clique;
    for (Literal literal : basis.cliques[index]) {
      if (const auto found = by_name.find(literal / 2); found != by_name.end())
        clique.push_back(2 * found->second + (literal & 1));
    }
    if (separator.is_clique(clique))
      tight.insert(separator.add_clique({clique.data(), clique.size()}));
  }
  lp.update(INT32_MAX);
  const std::unordered_set<int32_t> basic(basis.variables.begin(), basis.variables.end());
  Array<int8_t> sides;
  for (int32_t variable : lp.variables()) sides.push_back(!basic.count(lp.name_of(variable)));
  for (const auto& line : lp.lines()) sides.push_back(int8_t(tight.count(line.row)));
  lp.simplex().load(lp.simplex().problem(), sides, Array<double>(sides.size(), 1));
}

}  // namespace gwsat
