#include "veripb/row_writer.hpp"

namespace gwsat::veripb {

void write_lemmas(Output& out, Span<const int32_t> clauses) {
  for (const int32_t *first = clauses.begin(), *end; first < clauses.end(); first = end + 1) {
    end = std::find(first, clauses.end(), 0);
    out.rup(clause({first, end}));
  }
}

RowWriter::RowWriter(Output& out, const Formula& formula, uint64_t ceiling,
                     Span<const int32_t> names, Span<const int64_t> sum_ids)
    : out_(out), checker_(formula, ceiling), ids_(formula.clauses.size()) {
  require_size(names.size, size_t(checker_.clauses().variable_count()));
  require_size(sum_ids.size, formula.sums.size());
  names_.insert(names_.end(), names.begin(), names.end());
  ids_.insert(ids_.end(), sum_ids.begin(), sum_ids.end());
}

Literals RowWriter::names(Literals literals) const {
  for (int32_t& literal : literals) literal = name(literal);
  return literals;
}

Constraint RowWriter::named(Constraint constraint) const {
  for (Term& term : constraint.terms) term.literal = name(term.literal);
  return constraint;
}

Id RowWriter::id_of(size_t index) {
  if (ids_.at(index)) return ids_[index];
  const auto postponed = postponed_.extract(index);
  if (!postponed) return ids_[index] = out_.rup(named(constraint_of(row(index))));
  const auto& [derive, step] = postponed.mapped();
  VarintReader numbers({step.data(), step.size()});
  (this->*derive)(index, numbers);
  return ids_[index];
}

Id RowWriter::unit(int32_t literal) {
  Id& id = units_.at(literal);
  return id ? id : id = out_.rup(veripb::clause({name(literal)}));
}

// They are not checked here, as that would take as long as finding them did.
void RowWriter::lemmas(VarintReader& numbers) {
  check::ClauseBase& base = checker_.clauses();
  while (numbers.are_left() && !is_refuted()) {
    if (const int64_t first = numbers.next(); first == check::kDrop) {
      drop(numbers.next_literals(base.variable_count()));
    } else {
      Literals lemma = numbers.literals_from(first, base.variable_count());
      const uint64_t hash = check::canonicalise(lemma);
      lemmas_.emplace(hash, out_.rup(veripb::clause(names(lemma))));
      base.add(std::move(lemma));
    }
  }
}

// Unlike DRUP, VeriPB forgets what a deleted clause has implied, so a reason at the root stays. So
// do the instance's own clauses, whose deletion it would have to check.
void RowWriter::drop(Literals lemma) {
  check::ClauseBase& base = checker_.clauses();
  const auto found = lemmas_.find(check::canonicalise(lemma));
  const auto is_open = [&](int32_t literal) { return base.value(literal) >= 0; };
  if (found == lemmas_.end() || std::count_if(lemma.begin(), lemma.end(), is_open) < 2) return;
  out_.erase({found->second});
  lemmas_.erase(found);
  base.drop(std::move(lemma));
}

void RowWriter::clause(VarintReader& numbers) {
  checker_.clause(numbers);
  add_row(out_.rup(named(constraint_of(checker_.rows().back()))));
}

// At-most-one by induction. With N = the sum of the r later members' negations, and x the next:
// ((r - 1) * (N >= r - 1) + (r ~x + N >= r)) / r gives ~x + N >= r.
void RowWriter::group(VarintReader& numbers) {
  const auto probed_pairs = checker_.group(numbers);
  const Literals others = names(checker_.rows().back().literals);
  if (others.size() < 2) return add_row(0);
  const Id first = out_.last_id() + 1;
  for (auto [one, other] : probed_pairs) out_.rup(veripb::clause(names({-one, -other})));
  Polish derivation;
  for (size_t later = 1; later < others.size(); ++later) {
    const auto rest = others.end() - ptrdiff_t(later);
    if (later > 2) derivation.then(std::to_string(later - 1) + " *");
    derivation.add(out_.rup(all_unless({rest, others.end()}, {rest[-1]}))).divide(Wide(later));
  }
  add_row(out_.pol(derivation));
  out_.erase_range(first, ids_.back());
}

void RowWriter::any(VarintReader& numbers) {
  const Literals inputs = VarintReader(numbers).next_literals(checker_.clauses().variable_count());
  checker_.any(numbers);
  names_.push_back(-define_and(out_, negated(names(inputs))).literal);
}

void RowWriter::counter(VarintReader& numbers) {
  checker_.counter(numbers);
  last_rows_.push_back(checker_.totalizers().back().row);
}

Literals RowWriter::inputs_of(size_t index) const {
  const auto& node = checker_.nodes()[index];
  if (node.inputs == 1) return node.outputs;
  Literals inputs = inputs_of(node.left);
  for (int32_t input : inputs_of(node.right)) inputs.push_back(input);
  return inputs;
}

// The output is defined as sum(inputs) >= count, and the totalizer's clauses follow from that.
void RowWriter::define_output(size_t index, size_t count, int32_t output) {
  const int32_t variable = out_.new_variable();
  names_.push_back(variable);
  const Literals inputs = names(inputs_of(index));
  const Wide spare = Wide(inputs.size() - count + 1);
  Constraint at_least{{{Wide(count), -variable}}, Wide(count)}, below{{{spare, variable}}, spare};
  at_least.add(inputs, 1), below.add(negated(inputs), 1);
  at_least_[output] = out_.red(at_least, {-variable});
  const Id converse = out_.red(below, {variable});
  const auto& nodes = checker_.nodes();
  const auto &left = nodes[nodes[index].left], &right = nodes[nodes[index].right];
  for (size_t of_left = 0; of_left <= std::min(count, left.inputs); ++of_left) {
    if (count - of_left > right.inputs) continue;
    Polish derivation(converse);
    Literals literals{variable};
    for (auto [half, taken] : {std::pair(&left, of_left), {&right, count - of_left}}) {
      if (taken) literals.push_back(-name(half->outputs[taken - 1]));
      if (taken && half->inputs > 1) derivation.add(at_least_.at(half->outputs[taken - 1]));
    }
    out_.replace(out_.pol(derivation), veripb::clause(literals));
  }
  out_.erase({converse});
}

// With the k-th output, the row is ((k - 1) * the last one + the output's definition) / k.
void RowWriter::count(VarintReader& numbers) {
  const size_t number = VarintReader(numbers).next_below(last_rows_.size());
  checker_.count(numbers);
  const auto& nodes = checker_.nodes();
  const size_t top = checker_.totalizers()[number].node, known = names_.size();
  // A tree's nodes lie together, in the order in which their variables are made.
  for (size_t index = top + 2 - 2 * nodes[top].inputs; index <= top; ++index) {
    const Literals& outputs = nodes[index].outputs;
    for (size_t place = 0; place < outputs.size() && nodes[index].inputs > 1; ++place)
      if (size_t(outputs[place]) >= known) define_output(index, place + 1, outputs[place]);
  }
  const Id last = id_of(std::exchange(last_rows_[number], ids_.size()));
  const Literals& outputs = nodes[top].outputs;
  const Wide count = Wide(outputs.size());
  if (names_.size() == known) return add_row(last);
  add_row(out_.pol(Polish(last, count - 1).add(at_least_.at(outputs.back())).divide(count)));
}

void RowWriter::bound(VarintReader& numbers, Id ceiling) {
  const auto root = checker_.clauses().root();
  for (size_t at = units_.size(); at < root.size; ++at) units_[root[at]] = 0;
  const auto step = checker_.bound(numbers);
  if (!step.closed_depth && step.implied.empty()) return;
  Polish derivation(ceiling, Wide(1) << step.shift);
  for (auto [row, multiplier] : step.summands)
    if (multiplier) derivation.add(id_of(row), multiplier);
  const Id sum = out_.pol(derivation);
  if (!step.closed_depth) return imply(sum, step.path, step.implied);
  close(step.path, *step.closed_depth);
  out_.erase({sum});
}

void RowWriter::imply(Id sum, const Literals& path, const Literals& implied) {
  on_path_[path].push_back(out_.rup(all_unless(names(implied), negated(names(path)))));
  out_.erase({sum});
}

void RowWriter::imply_at_root(Id sum, const Literals& implied) {
  for (int32_t literal : implied) checker_.add_implied({literal});
  imply(sum, {}, implied);
}

// States the nogood of the path, and of each prefix down to `depth` whose children are both closed.
void RowWriter::close(Literals path, size_t depth) {
  for (Ids obsolete;; path.pop_back()) {
    const Id nogood = out_.rup(veripb::clause(negated(names(path))));
    Ids& own = on_path_[path];
    obsolete.insert(obsolete.end(), own.begin(), own.end());
    if (path.size() == depth) return own = {nogood}, out_.erase(obsolete);
    obsolete.push_back(nogood), on_path_.erase(path);
    path.back() = -path.back();
    if (const auto sibling = on_path_.extract(path))
      obsolete.insert(obsolete.end(), sibling.mapped().begin(), sibling.mapped().end());
  }
}

}  // namespace gwsat::veripb
