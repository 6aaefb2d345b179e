#include "preprocess/elimination.hpp"

#include "shared/occurrences.hpp"

namespace gwsat {
namespace {

constexpr size_t kLongestResolvent = 20, kMostPairs = 400, kMostToSubsume = 300;

class Eliminator {
 public:
  Eliminator(const Formula& formula, int64_t most_steps)
      : most_steps_(most_steps),
        occurrences_(2 * size_t(formula.variable_count)),
        counts_(occurrences_.size()),
        marks_(occurrences_.size()),
        is_frozen_(formula.variable_count),
        is_touched_(formula.variable_count, 1) {
    for (size_t index = 0; index < formula.clauses.size(); ++index) {
      scratch_.clear();
      for (int32_t literal : formula.clauses[index]) {
        scratch_.push_back(literal_index(literal));
        is_frozen_[scratch_.back() / 2] |= !formula.hard[index];
      }
      if (formula.hard[index]) add({scratch_.data(), scratch_.size()});
    }
    for (int32_t literal : formula.sums.terms.literals) is_frozen_[std::abs(literal) - 1] = 1;
  }

  Eliminated run(bool logs) {
    const size_t given = clauses_.size();
    // Encoders seldom write a clause that another subsumes, so only changed clauses are tried.
    changed_.clear();
    for (Array<int32_t> queue; has_steps() && !(queue = take_touched()).empty();) {
      for (size_t place = 0; place < queue.size() && has_steps(); ++place) {
        try_to_eliminate(queue[place]);
        while (!changed_.empty() && has_steps()) {
          const int32_t clause = changed_.back();
          changed_.pop_back();
          subsume_with(clause);
        }
      }
    }
    for (int32_t clause = 0; size_t(clause) < clauses_.size(); ++clause) {
      if (!clauses_[clause].is_removed) write(literals_of(clause), result_.hard_clauses);
      if (logs && size_t(clause) >= given) write(literals_of(clause), result_.derived);
    }
    return std::move(result_);
  }

 private:
  using Literal = int32_t;  // as `literal_index` gives them
  struct Clause {
    int64_t start;
    uint64_t signature;  // a bit for each variable, to rule out most subsumptions at once
    uint32_t size;
    bool is_removed, is_in_gate;
  };

  bool has_steps() const { return result_.steps < most_steps_; }
  Span<const Literal> literals_of(int32_t clause) const {
    return {literals_.data() + clauses_[clause].start, clauses_[clause].size};
  }
  int64_t pairs_of(int32_t variable) const {
    return int64_t(counts_[2 * variable]) * counts_[2 * variable + 1];
  }

  static void write(Span<const Literal> clause, Rows<int32_t>& rows) {
    for (Literal each : clause) rows.items.push_back(dimacs_literal(each));
    rows.close_row();
  }

  void add(Span<const Literal> literals) {
    const auto clause = int32_t(clauses_.size());
    clauses_.push_back({int64_t(literals_.size()), 0, uint32_t(literals.size), false, false});
    for (Literal literal : literals) {
      literals_.push_back(literal);
      occurrences_[literal].push_back(clause);
      ++counts_[literal];
      clauses_.back().signature |= uint64_t(1) << (literal / 2 % 64);
    }
    changed_.push_back(clause);
  }

  void remove(int32_t clause) {
    clauses_[clause].is_removed = true;
    for (Literal literal : literals_of(clause)) --counts_[literal], is_touched_[literal / 2] = 1;
  }

  // Removed clauses leave the lists only here.
  const std::vector<int32_t>& clauses_with(Literal literal) {
    auto& list = occurrences_[literal];
    result_.steps += 4 + int64_t(list.size());
    auto is_removed = [&](int32_t clause) { return clauses_[clause].is_removed; };
    if (list.size() != size_t(counts_[literal]))
      list.erase(std::remove_if(list.begin(), list.end(), is_removed), list.end());
    return list;
  }

  // Returns the variables whose clauses have changed, the cheapest to eliminate first.
  Array<int32_t> take_touched() {
    Array<int32_t> queue;
    for (int32_t variable = 0; size_t(variable) < is_frozen_.size(); ++variable) {
      if (is_touched_[variable] && !is_frozen_[variable]) queue.push_back(variable);
      is_touched_[variable] = 0;
    }
    std::stable_sort(queue.begin(), queue.end(),
                     [&](int32_t one, int32_t other) { return pairs_of(one) < pairs_of(other); });
    result_.steps += int64_t(is_frozen_.size() + 20 * queue.size());
    return queue;
  }

  // Backward subsumption and self-subsuming resolution with this clause.
  void subsume_with(int32_t clause) {
    const Clause own = clauses_[clause];
    if (own.is_removed || own.size == 0) return;
    auto count_of = [&](Literal each) { return size_t(counts_[each] + counts_[each ^ 1]); };
    const auto literals = literals_of(clause);
    const Literal rarest = *std::min_element(literals.begin(), literals.end(), [&](auto x, auto y) {
      return count_of(x) < count_of(y);
    });
    if (own.size > 1 && count_of(rarest) > kMostToSubsume) return;
    candidates_ = clauses_with(rarest);
    const auto& opposite = clauses_with(rarest ^ 1);
    candidates_.insert(candidates_.end(), opposite.begin(), opposite.end());
    mark(clause, 1);
    for (int32_t other : candidates_) {
      if (other == clause || (own.signature & ~clauses_[other].signature)) continue;
      uint32_t equal = 0, negated = 0;
      scratch_.clear();
      for (Literal literal : literals_of(other)) {
        equal += marks_[literal];
        marks_[literal ^ 1] ? void(++negated) : scratch_.push_back(literal);
      }
      result_.steps += clauses_[other].size;
      if (equal + negated < own.size || negated > 1) continue;
      remove(other);
      if (negated) add({scratch_.data(), scratch_.size()});
    }
    mark(clause, 0);
  }

  void mark(int32_t clause, uint8_t value) {
    for (Literal literal : literals_of(clause)) marks_[literal] = value;
  }

  // Gate detection: flags the clauses that define `output` as an AND of other literals, if any do.
  bool find_gate(Literal output) {
    auto input_of = [&](int32_t pair) {
      return literals_of(pair)[0] ^ literals_of(pair)[1] ^ output ^ 1;
    };
    auto mark_inputs = [&](uint8_t value) {
      for (int32_t each : occurrences_[output ^ 1]) {
        if (clauses_[each].size == 2) marks_[input_of(each) ^ 1] = value;
      }
    };
    mark_inputs(1);
    const auto& list = occurrences_[output];
    const auto base = std::find_if(list.begin(), list.end(), [&](int32_t clause) {
      const auto literals = literals_of(clause);
      return std::all_of(literals.begin(), literals.end(),
                         [&](Literal each) { return each == output || marks_[each]; });
    });
    mark_inputs(0);
    if (base == list.end()) return false;
    clauses_[*base].is_in_gate = true;
    mark(*base, 1);
    for (int32_t each : occurrences_[output ^ 1])
      clauses_[each].is_in_gate = clauses_[each].size == 2 && marks_[input_of(each) ^ 1];
    mark(*base, 0);
    return true;
  }

  // Gathers the resolvents on a variable. Returns false if they are too many or too long.
  bool resolve(Literal positive, bool has_gate) {
    const auto &ones = occurrences_[positive], &others = occurrences_[positive ^ 1];
    auto& items = resolvents_.items;
    items.clear(), resolvents_.starts.resize(1);
    bool fits = true;
    for (size_t place = 0; fits && place < ones.size(); ++place) {
      const int32_t one = ones[place];
      mark(one, 1);
      for (int32_t other : others) {
        // Resolvents of two non-gate clauses are implied by the rest.
        if (has_gate && !clauses_[one].is_in_gate && !clauses_[other].is_in_gate) continue;
        const auto literals = literals_of(other);
        result_.steps += int64_t(2 + literals.size);
        auto clashes = [&](Literal each) { return each != (positive ^ 1) && marks_[each ^ 1]; };
        if (std::any_of(literals.begin(), literals.end(), clashes)) continue;
        const size_t start = items.size();
        for (Literal each : literals_of(one)) {
          if (each != positive) items.push_back(each);
        }
        for (Literal each : literals) {
          if (each != (positive ^ 1) && !marks_[each]) items.push_back(each);
        }
        resolvents_.close_row();
        result_.steps += int64_t(items.size() - start);
        fits = items.size() - start <= kLongestResolvent &&
               resolvents_.size() <= ones.size() + others.size();
        if (!fits) break;
      }
      mark(one, 0);
    }
    return fits;
  }

  void try_to_eliminate(int32_t variable) {
    // Reconstruction needs only the clauses of the rarer literal.
    const Literal rare = 2 * variable + (counts_[2 * variable] > counts_[2 * variable + 1]);
    if (counts_[rare ^ 1] == 0 || pairs_of(variable) > int64_t(kMostPairs)) return;
    for (Literal literal : {rare, rare ^ 1}) {
      for (int32_t clause : clauses_with(literal)) clauses_[clause].is_in_gate = false;
    }
    if (!resolve(rare, find_gate(rare) || find_gate(rare ^ 1))) return;
    for (int32_t clause : occurrences_[rare]) {
      scratch_.assign(1, rare);
      for (Literal each : literals_of(clause)) {
        if (each != rare) scratch_.push_back(each);
      }
      write({scratch_.data(), scratch_.size()}, result_.stack);
    }
    const Literal common = rare ^ 1;
    write({&common, 1}, result_.stack);
    for (Literal literal : {rare, common}) {
      for (int32_t clause : occurrences_[literal]) remove(clause);
      occurrences_[literal] = {};
    }
    for (size_t row = 0; row < resolvents_.size(); ++row) add(resolvents_[row]);
    result_.steps += 8 * int64_t(resolvents_.items.size());
  }

  const int64_t most_steps_;
  Array<Clause> clauses_;
  Array<Literal> literals_, scratch_;
  Array<std::vector<int32_t>> occurrences_;
  Array<int32_t> counts_, changed_;
  std::vector<int32_t> candidates_;
  Array<uint8_t> marks_, is_frozen_, is_touched_;
  Rows<Literal> resolvents_;
  Eliminated result_;
};

}  // namespace

Eliminated eliminate(const Formula& formula, int64_t most_steps, bool logs) {
  return Eliminator(formula, most_steps).run(logs);
}

void reconstruct(const Clauses& stack, Span<bool> values) {
  auto value_of = [&](int32_t literal) -> bool& {
    const size_t variable = size_t(std::abs(literal)) - 1;
    if (variable >= values.size) throw std::invalid_argument("a literal has no value");
    return values[variable];
  };
  for (size_t row = stack.size(); row-- > 0;) {
    const auto clause = stack[row];
    auto holds = [&](int32_t literal) { return value_of(literal) == (literal > 0); };
    if (clause.size && std::none_of(clause.begin(), clause.end(), holds))
      value_of(clause[0]) = clause[0] > 0;
  }
}

}  // namespace gwsat
