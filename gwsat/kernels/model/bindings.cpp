// Gives Python the kernels that convert clauses, evaluate assignments and find components.
#include "model/borrowed_formula.hpp"
#include "model/connectivity.hpp"
#include "model/evaluate.hpp"
#include "shared/python.hpp"

namespace gwsat {
namespace {

Edges edges_of(nb::handle graph) {
  return {field<int32_t>(graph, "tails"), field<int32_t>(graph, "heads"),
          field<int64_t>(graph, "weights"), nb::cast<bool>(graph.attr("directed"))};
}

bool is_list_or_tuple(PyObject* object) {
  return PyList_CheckExact(object) || PyTuple_CheckExact(object);
}

// Visits the literals. False unless it is a list or tuple of ints with 1 <= |x| <= `largest`.
template <class Visit>
bool visit_plain(nb::handle clause, long largest, Visit visit) {
  if (!is_list_or_tuple(clause.ptr())) return false;
  for (Py_ssize_t at = 0; at < PySequence_Fast_GET_SIZE(clause.ptr()); ++at) {
    PyObject* item = PySequence_Fast_GET_ITEM(clause.ptr(), at);
    int overflow = 0;
    const bool is_int = PyLong_Check(item) && !PyBool_Check(item);
    const long literal = is_int ? PyLong_AsLongAndOverflow(item, &overflow) : 0;
    if (overflow || literal == 0 || literal > largest || literal < -largest) return false;
    visit(int32_t(literal));
  }
  return true;
}

bool is_plain_clause(nb::handle clause, long largest) {
  return visit_plain(clause, largest, [](int32_t) {});
}

// None unless all are plain.
std::optional<Rows<int32_t>> flat_clauses(nb::list given, long largest) {
  Rows<int32_t> clauses;
  for (nb::handle clause : given) {
    if (!visit_plain(clause, largest, [&](int32_t literal) { clauses.items.push_back(literal); }))
      return std::nullopt;
    clauses.close_row();
  }
  return clauses;
}

template <class Item>
nb::object list_of(size_t size, Item item_at) {
  const nb::object list = nb::steal(PyList_New(Py_ssize_t(size)));
  if (!list.is_valid()) throw nb::python_error();
  for (size_t at = 0; at < size; ++at) {
    PyObject* item = PyLong_FromLong(item_at(at));
    if (!item) throw nb::python_error();
    PyList_SET_ITEM(list.ptr(), at, item);
  }
  return list;
}

nb::list clause_lists(const Clauses& clauses, size_t first, size_t count) {
  nb::list lists;
  for (size_t index = first; index < std::min(first + count, clauses.size()); ++index) {
    const auto literals = clauses[index];
    lists.append(list_of(literals.size, [&](size_t at) { return literals[at]; }));
  }
  return lists;
}

nb::object signed_variables(nb::handle given) {
  Buffers buffers;
  const auto values = buffers.borrow<const bool>(given);
  return list_of(values.size, [&](size_t at) { return values[at] ? long(at + 1) : -long(at + 1); });
}

// Packs the clause that `given` falsifies. It flags the variables that differ from `reference`,
// and the flagged ones come first.
nb::bytes blocking_clause(nb::handle given, nb::handle reference, nb::handle flags) {
  Buffers buffers;
  const auto values = buffers.borrow<const bool>(given),
             others = buffers.borrow<const bool>(reference);
  const auto has_changed = buffers.borrow<bool>(flags);
  require_size(others.size, values.size), require_size(has_changed.size, values.size);
  std::vector<int32_t> clause(values.size);
  for (size_t at = 0, front = 0, back = values.size; at < values.size; ++at) {
    has_changed[at] |= values[at] != others[at];
    clause[has_changed[at] ? front++ : --back] = values[at] ? -int32_t(at + 1) : int32_t(at + 1);
  }
  return nb::bytes(clause.data(), clause.size() * sizeof(int32_t));
}

}  // namespace

void bind_model(nb::module_& module) {
  module.def("is_plain_clause", is_plain_clause, nb::arg().none(), nb::arg());
  module.def("flat_clauses", flat_clauses);
  module.def("clause_lists", clause_lists);
  module.def("blocking_clause", blocking_clause);
  module.def("signed_variables", signed_variables);
  module.def("cut_cost", [](nb::handle graph, Input<bool> sides) {
    const Edges edges = edges_of(graph);
    require_size(sides.size, nb::cast<size_t>(graph.attr("variable_count")));
    GilRelease release;
    return cut_cost(edges, sides);
  });
  module.def("cut_batch_costs", [](nb::handle graph, Input<uint64_t> sides) {
    const Edges edges = edges_of(graph);
    require_size(sides.size, nb::cast<size_t>(graph.attr("variable_count")));
    GilRelease release;
    return cut_batch_costs(edges, sides);
  });
  module.def("blocks_of", [](nb::handle graph) {
    const Endpoints ends = endpoints_of(graph);
    GilRelease release;
    return blocks_of(ends);
  });
  module.def("join",
             [](int32_t count, Input<int32_t> tails, Input<int32_t> heads, Input<bool> cut) {
               require_size(tails.size, cut.size), require_size(heads.size, cut.size);
               GilRelease release;
               Joined joined = join({count, tails, heads}, cut);
               return move_to_tuple(joined.leaders, joined.sides);
             });
  module.def("falsified_clauses", [](const Formula& formula, Input<bool> values) {
    require_size(values.size, size_t(formula.variable_count));
    GilRelease release;
    return falsified_clauses(formula.clauses, values);
  });
  using List = const std::vector<int32_t>&;
  module.def("falsified_after", [](nb::handle formula, std::tuple<size_t, size_t, size_t> cursor,
                                   nb::handle values, size_t own_count, List assumptions,
                                   List off) {
    const BorrowedFormula borrowed(formula);
    Buffers buffers;
    const SplitAssignment assignment{buffers.borrow<const bool>(values), own_count};
    if (own_count > assignment.values.size) throw std::invalid_argument("too few values");
    const auto [clauses, soft, sums] = cursor;
    return falsified_after(borrowed.formula, {clauses, soft, sums}, assignment, assumptions, off);
  });
  module.def("formula_batch_costs", [](const Formula& formula, Input<uint64_t> values) {
    require_size(values.size, size_t(formula.variable_count));
    GilRelease release;
    BatchCosts batch = formula_batch_costs(formula, values);
    return move_to_tuple(batch.costs, batch.falsified_hard);
  });
}

}  // namespace gwsat
