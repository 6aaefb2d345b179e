// Counts true literals in unary: the incremental totalizer (Martins et al., 2014). OLL needs only
// the first few outputs, so they are made on demand. A proof relies on this very shape, and on the
// order of its new variables.
#pragma once

#include "shared/arrays.hpp"

namespace gwsat {

class Totalizer {
 public:
  explicit Totalizer(Span<const int32_t> inputs) {
    if (!inputs.size) throw std::invalid_argument("a totalizer needs inputs");
    nodes_.reserve(2 * inputs.size);
    add_node(inputs);
  }

  // sum(inputs) > k implies outputs[k], with k from 0. The converse is not encoded.
  const std::vector<int32_t>& outputs() const { return nodes_.back().outputs; }

  // Makes the first `count` outputs, on the variables after `top`, and returns the last variable.
  template <class AddClause>
  int32_t extend(size_t count, int32_t top, AddClause add_clause) {
    for (Node& node : nodes_) {
      const auto &left = nodes_[node.left].outputs, &right = nodes_[node.right].outputs;
      for (size_t total = node.outputs.size() + 1; total <= std::min(count, node.size); ++total) {
        node.outputs.push_back(++top);
        const size_t most = std::min(total, left.size());
        for (size_t taken = total - std::min(total, right.size()); taken <= most; ++taken) {
          int32_t clause[3] = {top};
          size_t size = 1;
          if (taken) clause[size++] = -left[taken - 1];
          if (taken < total) clause[size++] = -right[total - taken - 1];
          add_clause(Span<const int32_t>{clause, size});
        }
      }
    }
    return top;
  }

 private:
  struct Node {
    size_t size, left, right;
    std::vector<int32_t> outputs;
  };

  size_t add_node(Span<const int32_t> inputs) {
    if (const size_t half = inputs.size / 2) {
      const size_t left = add_node({inputs.data, half});
      const size_t right = add_node({inputs.data + half, inputs.size - half});
      nodes_.push_back({inputs.size, left, right, {}});
    } else {
      nodes_.push_back({1, 0, 0, {inputs[0]}});
    }
    return nodes_.size() - 1;
  }

  std::vector<Node> nodes_;  // children come before their parent
};

}  // namespace gwsat
