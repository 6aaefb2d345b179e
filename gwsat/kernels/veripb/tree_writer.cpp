#include "veripb/tree_writer.hpp"

namespace gwsat::veripb {

TreeWriter::TreeWriter(RowWriter& rows, const Formula& formula, uint64_t ceiling, Id ceiling_id)
    : rows_(rows), out_(rows.output()), checker_(formula, ceiling, this) {
  nodes_.push_back({Polish(ceiling_id), Polish(ceiling_id)});
  for (size_t index = 0; index < formula.clauses.size(); ++index) {
    Moves literals;
    for (int32_t literal : formula.clauses[index])
      literals.push_back(uint16_t(literal_index(literal)));
    const int32_t falsified = formula.hard[index] ? 0 : rows.name(rows.row(index).literals.back());
    wholes_.push_back({literals, falsified, 0});
    if (formula.hard[index] && literals.size() == 1)
      add(std::to_string(id_of(uint32_t(index))), checker_.hard_weight(), true);
  }
}

Literals TreeWriter::negated_names(const Moves& literals) const {
  Literals names;
  for (size_t literal : literals) names.push_back(-name(literal));
  return names;
}

Id TreeWriter::id_of(uint32_t tag) {
  Id& id = wholes_[tag].id;
  return id ? id : id = rows_.id_of(tag);
}

uint32_t TreeWriter::tag_of(Span<const uint16_t> given) {
  Moves literals(given.begin(), given.end());
  std::sort(literals.begin(), literals.end());
  const auto [place, is_new] = tags_.emplace(literals, uint32_t(wholes_.size()));
  if (is_new) {
    const Gate gate = define_and(out_, negated_names(literals));
    wholes_.push_back({literals, gate.literal, gate.if_all, gate.only_if});
  }
  return place->second;
}

void TreeWriter::add(const std::string& expression, int64_t weight, bool is_inherited) {
  nodes_.back().residual.add(expression, weight);
  if (is_inherited) nodes_.back().inherited.add(expression, weight);
}

void TreeWriter::on_branch(size_t literal) {
  Node& parent = nodes_.back();
  if (!parent.id) parent.temporary.push_back(parent.id = out_.pol(parent.inherited));
  nodes_.push_back({Polish(parent.id), Polish(parent.id)});
  path_.push_back(uint16_t(literal));
}

// The unit l has f = not l, and the clause's own definition says f(C) + l >= 1 under the path.
void TreeWriter::on_unit(const Clause& shortened) {
  add(std::to_string(id_of(shortened.tag)), shortened.inherited, true);
}

void TreeWriter::on_merge(const Clause& one, const Clause& other, int64_t weight) {
  add(Polish(id_of(one.tag)).add(id_of(other.tag)).then("s").text(), weight, true);
}

// A compensation clause is falsified by two true literals with none between them. So of k literals
// with t true, at most t - 1 are falsified, and (k - 1) sum(literals) >= k sum(f).
Id TreeWriter::compensation_lemma(const Moves& literals) {
  Id& id = lemmas_[literals];
  if (id) return id;
  const Wide count = Wide(literals.size());
  Literals names = negated(negated_names(literals));
  Constraint lemma;
  lemma.add(names, count - 1);
  Ids hints;
  for (size_t first = 0; first < literals.size(); ++first) {
    for (size_t last = first + 1; last < literals.size(); ++last) {
      Moves rest(&literals[first], &literals[last] + 1);
      rest.front() ^= 1, rest.back() ^= 1;
      const uint32_t tag = tag_of({rest.data(), rest.size()});
      lemma.terms.push_back({-count, wholes_[tag].falsified});
      hints.push_back(wholes_[tag].only_if);
    }
  }
  names.pop_back();
  return id = count == 2 ? hints[0] : out_.by_cases(lemma, names, hints);
}

// That lemma and the premise, divided by k, give f(C) + sum(literals) - sum(f) >= 1.
void TreeWriter::on_resolution(const Clause& premise, int64_t weight, bool is_inherited) {
  const Id lemma = compensation_lemma({premise.all().begin(), premise.all().end()});
  add(Polish(lemma).add(id_of(premise.tag)).divide(premise.size).text(), weight, is_inherited);
}

// One of the core's clauses is falsified, unless the path is left.
void TreeWriter::on_core(const std::vector<const Clause*>& clauses, const Moves& probes,
                         int64_t weight) {
  Literals literals;
  Ids hints;
  for (const Clause* each : clauses) {
    if (each->size == 1) {
      literals.push_back(-name(each->literals[0]));
      continue;
    }
    hints.push_back(id_of(each->tag));
    const Whole& whole = wholes_[each->tag];
    if (whole.falsified) literals.push_back(whole.falsified);
    for (size_t literal : whole.literals)
      if (!std::count(each->all().begin(), each->all().end(), literal))
        literals.push_back(name(literal));
  }
  std::sort(literals.begin(), literals.end());
  literals.erase(std::unique(literals.begin(), literals.end()), literals.end());
  Ids& temporary = nodes_.back().temporary;
  for (size_t probe : probes) {
    literals.push_back(-name(probe));
    hints.push_back(out_.rup(clause(literals), hints));
    literals.pop_back(), temporary.push_back(hints.back());
  }
  temporary.push_back(out_.rup(clause(literals), hints));
  add(std::to_string(temporary.back()), weight, false);
}

void TreeWriter::on_prune() {
  Ids reasons{out_.pol(nodes_.back().residual)};
  nodes_.back().temporary.push_back(reasons[0]);
  for (;;) {
    const Id nogood = out_.rup(clause(negated_names(path_)), reasons);
    out_.erase(nodes_.back().temporary);
    if (path_.empty()) return;
    nodes_.pop_back(), path_.pop_back();
    Node& parent = nodes_.back();
    parent.temporary.push_back(nogood);
    if (!parent.first_nogood) return void(parent.first_nogood = nogood);
    reasons = {parent.first_nogood, nogood};
  }
}

}  // namespace gwsat::veripb
