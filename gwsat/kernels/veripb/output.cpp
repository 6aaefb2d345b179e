#include "veripb/output.hpp"

namespace gwsat::veripb {

Constraint constraint_of(const check::Row& row) {
  Constraint constraint{{}, row.least};
  for (size_t at = 0; at < row.literals.size(); ++at)
    constraint.terms.push_back({row.coefficient(at), row.literals[at]});
  return constraint;
}

Constraint clause(const Literals& literals) {
  Constraint constraint{{}, 1};
  constraint.add(literals, 1);
  return constraint;
}

Constraint all_unless(const Literals& implied, const Literals& unless) {
  Constraint constraint{{}, Wide(implied.size())};
  constraint.add(implied, 1), constraint.add(unless, constraint.degree);
  return constraint;
}

std::string decimal(Wide number) {
  if (number == int64_t(number)) return std::to_string(int64_t(number));
  return decimal(number / 10) + char('0' + std::abs(int(number % 10)));
}

Polish& Polish::add(const std::string& expression, Wide factor) {
  if (!factor) return *this;
  (text_ += ' ') += expression;
  if (factor != 1) ((text_ += ' ') += decimal(factor)) += " *";
  for (size_t rest = ++count_; rest % 2 == 0; rest /= 2) text_ += " +";
  return *this;
}

Polish& Polish::then(const std::string& operations) {
  for (; count_ & (count_ - 1); count_ &= count_ - 1) text_ += " +";
  (text_ += ' ') += operations;
  return count_ = 1, *this;
}

std::string Polish::text() const {
  std::string whole = text_;
  for (size_t rest = count_; rest & (rest - 1); rest &= rest - 1) whole += " +";
  return whole;
}

Output::Output(std::vector<std::string> names, Span<const int32_t> numbers, size_t clause_count,
               Id last_id)
    : names_(std::move(names)),
      numbers_(numbers.begin(), numbers.end()),
      last_selector_(int32_t(numbers.size + clause_count)),
      last_variable_(last_selector_),
      last_id_(last_id) {
  check::require(numbers.size + clause_count < INT32_MAX, "there are too many variables");
}

int32_t Output::new_variable() {
  check::require(last_variable_ < INT32_MAX - 1, "there are too many variables");
  return ++last_variable_;
}

std::string Output::name(int32_t literal) const {
  const auto variable = size_t(std::abs(literal));
  std::string text(literal < 0, '~');
  if (variable > size_t(last_selector_))
    return (text += '_') += std::to_string(variable - last_selector_);
  if (variable > numbers_.size())  // VeriPB's own name for it
    return (text += "_b") += std::to_string(variable - numbers_.size());
  const int32_t number = numbers_[variable - 1];
  return names_.empty() ? (text += 'x') += std::to_string(number) : text += names_[number - 1];
}

void Output::write(const Constraint& constraint) {
  for (auto [coefficient, literal] : constraint.terms)
    if (coefficient) (((text_ += decimal(coefficient)) += ' ') += name(literal)) += ' ';
  (text_ += ">= ") += decimal(constraint.degree);
}

Id Output::rule(const std::string& text) { return write(text), end_rule(); }

Id Output::rup(const Constraint& constraint, const Ids& hints) {
  write("rup "), write(constraint);
  if (!hints.empty()) write(" : ~");
  for (Id hint : hints) (text_ += ' ') += std::to_string(hint);
  return end_rule();
}

Id Output::red(const Constraint& constraint, const Literals& witness) {
  write("red "), write(constraint), write(" :");
  for (int32_t literal : witness)
    ((text_ += ' ') += name(std::abs(literal))) += literal > 0 ? " 1" : " 0";
  return end_rule();
}

Id Output::replace(Id source, const Constraint& implied) {
  write("ia "), write(implied);
  const Id id = rule(" : " + std::to_string(source));
  return erase({source}), id;
}

Id Output::suppose_not(const Constraint& constraint) {
  write("pbc "), write(constraint), write(" : subproof\n");
  return ++last_id_;
}

Id Output::by_cases(const Constraint& constraint, const Literals& variables, Ids hints) {
  hints.insert(hints.begin(), suppose_not(constraint));
  Literals nogood;
  refute_cases(nogood, variables, hints);
  return conclude();
}

Id Output::refute_cases(Literals& nogood, const Literals& variables, const Ids& hints) {
  if (nogood.size() == variables.size()) return rup(clause(nogood), hints);
  Ids cases;
  for (int sign : {1, -1}) {
    nogood.push_back(sign * variables[nogood.size()]);
    cases.push_back(refute_cases(nogood, variables, hints));
    nogood.pop_back();
  }
  return rup(clause(nogood), cases);
}

void Output::erase(const Ids& ids) {
  if (ids.empty()) return;
  write("del id");
  for (Id id : ids) (text_ += ' ') += std::to_string(id);
  write(";\n");
}

void Output::erase_range(Id first, Id end) {
  write("del range " + std::to_string(first) + ' ' + std::to_string(end) + ";\n");
}

Gate define_and(Output& out, const Literals& inputs) {
  const int32_t gate = out.new_variable();
  const Id only_if = out.red(all_unless(inputs, {-gate}), {-gate});
  Literals literals = negated(inputs);
  literals.push_back(gate);
  return {gate, only_if, out.red(clause(literals), {gate})};
}

}  // namespace gwsat::veripb
