#include "veripb/squares.hpp"

namespace gwsat::veripb {
namespace {

// coefficient * gate, where the gate is the product of `factor` and the variable of a case split.
struct Product {
  Wide coefficient;
  int32_t factor;
  const Gate* gate;
};

// Proves sum(products) + rest >= degree by the two cases of a variable. In each, the products turn
// into their factors or into 0, and then the premise, if there is one, must give what is left.
Id by_two_cases(Output& out, int32_t variable, const std::vector<Product>& products,
                Constraint rest, Id premise_if_true, Id premise_if_false) {
  for (const Product& each : products) rest.terms.push_back({each.coefficient, each.gate->literal});
  const Id negation = out.suppose_not(rest);
  Polish if_true(negation), if_false(negation);
  if_true.add(premise_if_true, premise_if_true != 0);
  if_false.add(premise_if_false, premise_if_false != 0);
  for (auto [coefficient, factor, gate] : products) {
    const auto weakened = [&, id = gate->only_if](int32_t input) {
      return std::to_string(id) + ' ' + out.name(input) + " w s";
    };
    if (coefficient > 0) {
      if_true.add(gate->if_all, coefficient);
    } else {
      if_true.add(weakened(variable), -coefficient), if_false.add(weakened(factor), -coefficient);
    }
  }
  out.rup(clause({}), {out.pol(if_true), out.pol(if_false)});
  return out.conclude();
}

Constraint scaled(Constraint constraint, int sign) {
  for (Term& term : constraint.terms) term.coefficient *= sign;
  return constraint.degree *= sign, constraint;
}

// L in binary: L + 2^K = sum(2^k z_k), with k from 0 to K.
struct Bits {
  Constraint equation;            // its terms are L's, and then the bits from the highest
  Id at_least = 0, at_most = 0;   // the equation's two directions
  Id if_top = 0, if_not_top = 0;  // z_K gives L >= 0, and not z_K gives L < 0
};

// Each bit is defined by 0 <= what is left after it < 2^k.
Bits define_bits(Output& out, const Constraint& form) {
  Wide lowest = -form.degree, highest = -form.degree, size = 1;
  for (const Term& term : form.terms) (term.coefficient < 0 ? lowest : highest) += term.coefficient;
  while (lowest < -size || highest >= size) size *= 2;
  Bits bits{{form.terms, form.degree - size}};
  for (; size; size /= 2) {
    const int32_t bit = out.new_variable();
    bits.equation.terms.push_back({-size, bit});
    Constraint below = scaled(bits.equation, -1);
    below.degree -= size - 1;
    bits.at_least = out.red(bits.equation, {-bit}), bits.at_most = out.red(below, {bit});
    if (!bits.if_top) bits.if_top = bits.at_least, bits.if_not_top = bits.at_most;
  }
  return bits;
}

}  // namespace

const Gate& Squares::product(int32_t one, int32_t other) {
  const auto [place, is_new] = products_.try_emplace(std::minmax(one, other));
  if (is_new) place->second = define_and(out_, {one, other});
  return place->second;
}

Id Squares::prove(Span<const int32_t> variables, Span<const int64_t> coefficients,
                  int64_t constant) {
  require_size(coefficients.size, variables.size);
  const size_t count = variables.size;
  Constraint form{{}, -Wide(constant)};  // L >= 0
  std::vector<std::vector<const Gate*>> gates(
      count);  // each variable times each term of `equation`
  for (size_t i = 0; i < count; ++i) {
    form.terms.push_back({coefficients[i], variables[i]});
    for (size_t j = 0; j < count; ++j)
      gates[i].push_back(i == j ? nullptr : &product(variables[i], variables[j]));
  }
  const Id first = out_.last_id() + 1;
  const Bits bits = define_bits(out_, form);
  const std::vector<Term>& terms = bits.equation.terms;
  std::vector<Gate> bit_gates;
  bit_gates.reserve(count * (terms.size() - count));
  for (size_t i = 0; i < count; ++i)
    for (size_t k = count; k < terms.size(); ++k)
      gates[i].push_back(
          &bit_gates.emplace_back(define_and(out_, {variables[i], terms[k].literal})));

  // L times the equation: L^2 + 2^K L - sum(2^k z_k L) >= 0.
  Polish square(constant < 0 ? bits.at_most : bits.at_least, std::abs(constant));
  for (size_t i = 0; i < count; ++i) {
    const int sign = coefficients[i] < 0 ? -1 : 1;
    std::vector<Product> products;
    for (size_t j = 0; j < terms.size(); ++j)
      if (j != i) products.push_back({sign * terms[j].coefficient, terms[j].literal, gates[i][j]});
    const Constraint own{{{sign * (coefficients[i] - bits.equation.degree), variables[i]}}, 0};
    const Id premise = sign < 0 ? bits.at_most : bits.at_least;
    square.add(by_two_cases(out_, variables[i], products, own, premise, 0), sign * coefficients[i]);
  }

  // With P = z_K L = max(L, 0): P >= 0, P - L >= 0, and z_k L + P - L >= 0 for each other bit.
  const auto prove_with_bit = [&](size_t k, Constraint rest, Id if_true, Id if_false) {
    std::vector<Product> products;
    for (size_t i = 0; i < count; ++i)
      products.push_back({coefficients[i], variables[i], gates[i][k]});
    rest.terms.push_back({constant, terms[k].literal});
    return by_two_cases(out_, terms[k].literal, products, rest, if_true, if_false);
  };
  Constraint negative_part = scaled(form, -1);
  const Id positive_id = prove_with_bit(count, {}, bits.if_top, 0);
  const Id negative_id = prove_with_bit(count, negative_part, 0, bits.if_not_top);
  square.add(negative_id);
  negative_part.terms.push_back({constant, terms[count].literal});
  for (size_t i = 0; i < count; ++i)
    negative_part.terms.push_back({coefficients[i], gates[i][count]->literal});
  for (size_t k = count + 1; k < terms.size(); ++k)
    square.add(prove_with_bit(k, negative_part, positive_id, negative_id), -terms[k].coefficient);

  const Id id = out_.pol(square);
  out_.erase_range(first, id), out_.reuse_variables(terms[count].literal);
  return id;
}

}  // namespace gwsat::veripb
