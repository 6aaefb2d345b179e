#include "veripb/instance.hpp"

#include <optional>
#include <unordered_map>
#include <unordered_set>

#include "shared/occurrences.hpp"

namespace gwsat::veripb {
namespace {

using check::sum_at;

Literals literals_of(Span<const int32_t> clause) { return {clause.begin(), clause.end()}; }

bool has_selector(const Formula& instance, size_t clause) {
  return !instance.hard[clause] && instance.clauses[clause].size > 1;
}

int32_t soft_literal(const Output& out, const Formula& instance, size_t clause) {
  return has_selector(instance, clause) ? out.selector(clause) : instance.clauses[clause][0];
}

int32_t image_of(int32_t literal, Span<const int32_t> images) {
  return literal > 0 ? images[literal - 1] : -images[-literal - 1];
}

// The clause under the substitution `images`, sorted and without repeats, or nullopt if satisfied.
std::optional<std::u32string> image_of(Span<const int32_t> clause, Span<const int32_t> images) {
  std::u32string key;
  for (int32_t literal : clause) {
    const int32_t image = image_of(literal, images);
    if (image == kTrue) return {};
    if (image != -kTrue) key.push_back(char32_t(image));
  }
  std::sort(key.begin(), key.end());
  key.erase(std::unique(key.begin(), key.end()), key.end());
  return key;
}

bool is_tautology(Span<const int32_t> clause) {
  const std::unordered_set<int32_t> literals(clause.begin(), clause.end());
  return std::any_of(clause.begin(), clause.end(), [&](int32_t x) { return literals.count(-x); });
}

// The witness makes the literal true, gives up the soft clauses that have its negation, and takes
// those in which it alone is left.
Literals dominance_witness(const Output& out, const Formula& instance, int32_t literal,
                           const Rows<int32_t>& occurrences, const check::ClauseBase& root) {
  Literals witness{literal};
  for (int sign : {1, -1}) {
    for (int32_t index : occurrences[literal_index(sign * literal)]) {
      const int32_t selector = sign * out.selector(index);
      if (!has_selector(instance, index) || witness.back() == selector) continue;
      const auto clause = instance.clauses[index];
      const auto is_true = [&](int32_t other) { return root.value(other) > 0; };
      const auto is_other = [&](int32_t other) {
        return other != literal && root.value(other) >= 0;
      };
      if (sign > 0 ? std::none_of(clause.begin(), clause.end(), is_other)
                   : std::none_of(clause.begin(), clause.end(), is_true) && !is_tautology(clause))
        witness.push_back(selector);
    }
  }
  return witness;
}

Array<int64_t> link_sums(Output& out, const Formula& instance, const Formula& simplified,
                         Span<const int32_t> images, Span<const int64_t> ids,
                         Span<const int64_t> divisors) {
  Array<int64_t> linked;
  for (size_t index = 0; linked.size() < simplified.sums.size(); ++index) {
    check::require(index < instance.sums.size(), "a sum has no source");
    Constraint sum = constraint_of(sum_at(instance.sums, index));
    Wide total = 0, least = INT64_MAX;
    for (auto [coefficient, literal] : sum.terms) {
      const int32_t image = image_of(literal, images);
      if (image == kTrue) sum.degree -= coefficient;
      if (std::abs(image) != kTrue) total += coefficient, least = std::min(least, coefficient);
    }
    if (total < sum.degree || least >= sum.degree) continue;  // it holds, or is a clause now
    Polish derivation = Polish(ids[index]).divide(divisors[index]).then("s");
    for (auto [coefficient, literal] : sum.terms)
      if (image_of(literal, images) == -kTrue)
        derivation.add(out.rup(clause({-literal})), coefficient);
    const check::Row rest = sum_at(simplified.sums, linked.size());
    const Id id = out.pol(derivation);
    linked.push_back(
        rest.literals.size() == sum.terms.size() ? id : out.replace(id, constraint_of(rest)));
  }
  return linked;
}

}  // namespace

void write_constraints(Output& out, const Formula& instance) {
  for (size_t index = 0; index < instance.sums.size(); ++index)
    out.write(constraint_of(sum_at(instance.sums, index))), out.write(" ;\n");
  for (size_t index = 0; index < instance.clauses.size(); ++index) {
    Literals literals = literals_of(instance.clauses[index]);
    if (has_selector(instance, index)) literals.push_back(-out.selector(index));
    if (instance.hard[index] || has_selector(instance, index))
      out.write(clause(literals)), out.write(" ;\n");
  }
}

Literals solution_of(const Output& out, const Formula& instance, Span<const bool> values) {
  require_size(values.size, size_t(instance.variable_count));
  const auto holds = [&](int32_t literal) {
    return values[std::abs(literal) - 1] == (literal > 0);
  };
  Literals literals;
  for (int32_t variable = 1; variable <= instance.variable_count; ++variable)
    literals.push_back(holds(variable) ? variable : -variable);
  for (size_t index = 0; index < instance.clauses.size(); ++index) {
    const auto clause = instance.clauses[index];
    const int sign = std::any_of(clause.begin(), clause.end(), holds) ? 1 : -1;
    if (has_selector(instance, index)) literals.push_back(sign * out.selector(index));
  }
  return literals;
}

void harden_and_fix(Output& out, const Formula& instance, uint64_t heaviest,
                    Span<const bool> solution, Span<const int32_t> fixed) {
  check::ClauseBase root;
  root.add_variables(size_t(instance.variable_count));
  Literals hardened;
  for (size_t index = 0; index < instance.clauses.size(); ++index) {
    const bool is_heavy = instance.weights[index] > heaviest && instance.clauses[index].size;
    if (is_heavy) hardened.push_back(soft_literal(out, instance, index));
    if (fixed.size && (is_heavy || instance.hard[index]))
      root.add(literals_of(instance.clauses[index]));
  }
  if (!hardened.empty()) out.red(all_unless(hardened, {}), solution_of(out, instance, solution));
  if (!fixed.size) return;
  for (size_t index = 0; index < instance.sums.size(); ++index)
    root.add_sum(sum_at(instance.sums, index));
  const Rows<int32_t> occurrences = occurrences_in(instance);
  for (int32_t literal : fixed) {
    if (root.is_refuted() || root.value(literal)) continue;
    out.red(clause({literal}), dominance_witness(out, instance, literal, occurrences, root));
    root.add({literal});
  }
}

Link link(Output& out, const Formula& instance, const Formula& simplified,
          Span<const int32_t> images, Span<const int64_t> sum_ids,
          Span<const int64_t> sum_divisors) {
  // Equal clauses were either all merged, or all kept in their order.
  std::unordered_map<std::u32string, std::vector<size_t>> twins;
  for (size_t index = simplified.clauses.size(); index-- > 0;)
    if (has_selector(simplified, index) && simplified.weights[index])
      twins[*image_of(simplified.clauses[index], images)].push_back(index);
  Literals selectors(simplified.clauses.size());
  Link result;
  for (size_t index = 0; index < instance.clauses.size(); ++index) {
    if (!instance.weights[index] || !instance.clauses[index].size) continue;
    const auto key = image_of(instance.clauses[index], images);
    if (!key) continue;
    const int32_t own = soft_literal(out, instance, index);
    int32_t target = key->size() == 1 ? int32_t(key->front()) : 0;
    if (key->size() > 1) {
      const auto found = twins.find(*key);
      if (found == twins.end()) continue;
      int32_t& selector = selectors[found->second.back()];
      // The instance says that the selector implies its clause. This adds the converse.
      if (!selector) out.red(all_unless(negated({key->begin(), key->end()}), {own}), {own});
      target = selector = selector ? selector : own;
      if (found->second.size() > 1) found->second.pop_back();
    }
    if (target == own) continue;
    result.rewritten_clauses.push_back(int64_t(index));
    result.rewriting_ids.push_back(out.rup(target ? clause({-own, target}) : clause({-own})));
  }
  for (size_t index = 0; index < simplified.clauses.size(); ++index) {
    if (simplified.hard[index]) continue;
    const Literals literals = literals_of(simplified.clauses[index]);
    const int32_t known = literals.size() == 1 ? literals[0] : selectors[index];
    result.soft_literals.push_back(known ? known : -define_and(out, negated(literals)).literal);
  }
  result.sum_ids = link_sums(out, instance, simplified, images, sum_ids, sum_divisors);
  return result;
}

}  // namespace gwsat::veripb
