// OLL on a formula that grows, with one engine and one stock of cores for all its solves.
#pragma once

#include "cores/oll.hpp"
#include "sat/incremental_engine.hpp"

namespace gwsat {

class IncrementalOll {
 public:
  explicit IncrementalOll(const OllSettings& settings) : oll(engine, settings, false) {}

  bool load(const GrowingFormula& formula, int64_t steps) {
    return engine.load(formula, steps, soft_literals_);
  }

  // Soft clauses get their weights in order, once they are loaded.
  size_t weighed_count() const { return weights_.size(); }
  void weigh(size_t soft_clause, const Weight& weight) {
    if (soft_clause > weights_.size() || soft_clause >= soft_literals_.size())
      throw std::invalid_argument("a soft clause is weighed out of turn");
    if (soft_clause == weights_.size()) weights_.emplace_back();
    oll.objective.reweigh(soft_literals_[soft_clause], weights_[soft_clause], weight);
    weights_[soft_clause] = weight;
  }

  // The selectors of all rules but those in the sorted list.
  Literals selectors(const std::vector<int32_t>& rules_off) const {
    Literals on;
    for (int32_t rule = 1; size_t(rule) <= engine.selectors().size(); ++rule) {
      const int32_t selector = engine.selectors()[rule - 1];
      if (selector && !std::binary_search(rules_off.begin(), rules_off.end(), rule))
        on.push_back(selector);
    }
    return on;
  }

  IncrementalEngine engine;
  Oll oll;

 private:
  Literals soft_literals_;
  std::vector<Weight> weights_;
};

}  // namespace gwsat
