// Writes the rules of VeriPB's proof format, version 3, and counts the ids that they give.
// docs/veripb.md shows how each kind of step is put in these rules.
#pragma once

#include <string>
#include <utility>

#include "check/clause_base.hpp"

namespace gwsat::veripb {

using check::Literals;
using check::negated;
using check::Wide;
using Id = int64_t;
using Ids = std::vector<Id>;

struct Term {
  Wide coefficient;  // of either sign
  int32_t literal;
};

// sum(terms) >= degree. A variable may occur twice, and then its terms add up.
struct Constraint {
  std::vector<Term> terms;
  Wide degree = 0;

  void add(const Literals& literals, Wide coefficient) {
    for (int32_t literal : literals) terms.push_back({coefficient, literal});
  }
};

Constraint constraint_of(const check::Row& row);
Constraint clause(const Literals& literals);
// All of `implied` hold, or else a literal of `unless` does.
Constraint all_unless(const Literals& implied, const Literals& unless);
std::string decimal(Wide number);

// A cutting-planes derivation in reverse Polish notation. VeriPB takes linear time for an addition,
// so summands are added up as a balanced tree.
class Polish {
 public:
  Polish() = default;
  explicit Polish(Id id, Wide factor = 1) { add(id, factor); }

  Polish& add(Id id, Wide factor = 1) { return add(std::to_string(id), factor); }
  Polish& add(const std::string& expression, Wide factor = 1);
  // Applies operations, such as "3 d" or "s", to the sum so far.
  Polish& then(const std::string& operations);
  Polish& divide(Wide divisor) { return divisor > 1 ? then(decimal(divisor) + " d") : *this; }
  std::string text() const;

 private:
  std::string text_;
  size_t count_ = 0;  // each set bit stands for a partial sum on the stack
};

// Variables 1 to n are the instance's, the next ones are the selectors of its clauses, and any
// later one is an extension variable.
class Output {
 public:
  // Without `names`, variable v is "x" and numbers[v - 1].
  Output(std::vector<std::string> names, Span<const int32_t> numbers, size_t clause_count,
         Id last_id);

  int32_t selector(size_t clause) const { return int32_t(numbers_.size() + 1 + clause); }
  int32_t new_variable();
  // The variables from this one on must be in no constraint any more.
  void reuse_variables(int32_t first) { last_variable_ = first - 1; }
  std::string name(int32_t literal) const;
  Id last_id() const { return last_id_; }

  Id rule(const std::string& text);  // any that adds one constraint
  // With hints, only those constraints propagate.
  Id rup(const Constraint& constraint, const Ids& hints = {});
  Id red(const Constraint& constraint, const Literals& witness);
  Id pol(const Polish& derivation) { return rule("pol" + derivation.text()); }
  // By weakening and saturation. The source is deleted.
  Id replace(Id source, const Constraint& implied);
  // Opens a proof by contradiction, and returns the id of the negation.
  Id suppose_not(const Constraint& constraint);
  // Closes it, once the last constraint is a contradiction. Returns the id of what was proved.
  Id conclude() { return rule("qed : -1"); }
  // Under each assignment of the variables, the hints must refute the negation by propagation.
  Id by_cases(const Constraint& constraint, const Literals& variables, Ids hints);
  void erase(const Ids& ids);
  void erase_range(Id first, Id end);

  void write(const std::string& text) { text_ += text; }
  void write(const Constraint& constraint);
  std::string take() { return std::exchange(text_, {}); }

 private:
  Id end_rule() { return text_ += ";\n", ++last_id_; }
  Id refute_cases(Literals& nogood, const Literals& variables, const Ids& hints);

  const std::vector<std::string> names_;
  const Literals numbers_;
  const int32_t last_selector_;
  int32_t last_variable_;
  Id last_id_;
  std::string text_;
};

// An extension variable that equals a conjunction.
struct Gate {
  int32_t literal;
  Id only_if;  // all inputs hold, or else the gate does not
  Id if_all;   // the clause for the other direction
};
Gate define_and(Output& out, const Literals& inputs);

}  // namespace gwsat::veripb
