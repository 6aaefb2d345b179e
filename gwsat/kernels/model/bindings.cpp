// Gives Python the kernels that tidy an instance and work out costs.
#include "model/evaluate.hpp"
#include "model/normalise.hpp"
#include "model/vertex_elimination.hpp"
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

// Visits the literals. False unless it is a list or tuple of plain integers, of size 1 to
// `largest`.
template <class Visit>
bool visit_plain(nb::handle clause, long largest, Visit visit) {
  if (!is_list_or_tuple(clause.ptr())) return false;
  for (Py_ssize_t at = 0; at < PySequence_Fast_GET_SIZE(clause.ptr()); ++at) {
    PyObject* item = PySequence_Fast_GET_ITEM(clause.ptr(), at);
    int overflow = 0;
    const long literal = PyLong_CheckExact(item) ? PyLong_AsLongAndOverflow(item, &overflow) : 0;
    if (overflow || literal == 0 || literal > largest || literal < -largest) return false;
    visit(int32_t(literal));
  }
  return true;
}

bool is_plain_clause(nb::handle clause, long largest) {
  return visit_plain(clause, largest, [](int32_t) {});
}

// None unless all are plain.
nb::object flat_clauses(nb::list given, long largest) {
  Rows<int32_t> clauses;
  for (nb::handle clause : given) {
    if (!visit_plain(clause, largest, [&](int32_t literal) { clauses.items.push_back(literal); }))
      return nb::none();
    clauses.close_row();
  }
  return to_numpy(std::move(clauses));
}

nb::list clause_lists(nb::handle given, size_t first, size_t count) {
  const Clauses clauses = clauses_of(given);
  nb::list lists;
  for (size_t index = first; index < std::min(first + count, clauses.size()); ++index) {
    const auto literals = clauses[index];
    const nb::object list = nb::steal(PyList_New(Py_ssize_t(literals.size)));
    if (!list.is_valid()) throw nb::python_error();
    for (size_t at = 0; at < literals.size; ++at) {
      PyObject* literal = PyLong_FromLong(literals[at]);
      if (!literal) throw nb::python_error();
      PyList_SET_ITEM(list.ptr(), at, literal);
    }
    lists.append(list);
  }
  return lists;
}

}  // namespace

void bind_model(nb::module_& module) {
  module.def("is_plain_clause", is_plain_clause, nb::arg().none(), nb::arg());
  module.def("flat_clauses", flat_clauses);
  module.def("clause_lists", clause_lists);
  module.def("normalise", [](nb::handle flat) {
    const Formula formula = formula_of(flat);
    Normalised result = without_gil([&] { return normalise(formula); });
    return nb::make_tuple(
        to_numpy(std::move(result.clauses.items)), to_numpy(std::move(result.clauses.starts)),
        to_numpy(std::move(result.kept_clauses)), to_numpy(std::move(result.kept_variables)),
        result.empty_weight, result.has_empty_hard);
  });
  module.def("cut_cost", [](nb::handle graph, Input<bool> sides) {
    const Edges edges = edges_of(graph);
    require_size(sides.size(), nb::cast<size_t>(graph.attr("variable_count")));
    return without_gil([&] { return cut_cost(edges, span(sides)); });
  });
  module.def("cut_batch_costs", [](nb::handle graph, Input<uint64_t> sides) {
    const Edges edges = edges_of(graph);
    require_size(sides.size(), nb::cast<size_t>(graph.attr("variable_count")));
    return array_from([&] { return cut_batch_costs(edges, span(sides)); });
  });
  module.def("blocks_of", [](nb::handle graph) {
    const Ends ends = ends_of(graph);
    return array_from([&] { return blocks_of(ends); });
  });
  module.def("join", [](int32_t count, Input<int32_t> tails, Input<int32_t> heads,
                        Input<bool> cut) {
    require_size(tails.size(), cut.size()), require_size(heads.size(), cut.size());
    Joined joined = without_gil([&] { return join({count, span(tails), span(heads)}, span(cut)); });
    return nb::make_tuple(to_numpy(std::move(joined.leaders)), to_numpy(std::move(joined.sides)));
  });
  module.def("eliminate_vertices", [](nb::handle graph) {
    const Ends ends = ends_of(graph);
    const auto weights = field<int64_t>(graph, "weights");
    EliminatedGraph rest = without_gil([&] { return eliminate_vertices(ends, weights); });
    return nb::make_tuple(to_numpy(std::move(rest.tails)), to_numpy(std::move(rest.heads)),
                          to_numpy(std::move(rest.weights)), to_numpy(std::move(rest.eliminated)),
                          to_numpy(std::move(rest.neighbours)), to_numpy(std::move(rest.pulls)));
  });
  module.def("place_eliminated", [](Input<int32_t> eliminated, nb::handle rows,
                                    Input<int64_t> pulls, Input<bool> sides) {
    const Clauses neighbours = clauses_of(rows);
    return array_from(
        [&] { return place_eliminated(span(eliminated), neighbours, span(pulls), span(sides)); });
  });
  module.def("falsified_clauses", [](nb::handle flat, Input<bool> values) {
    const Formula formula = formula_of(flat);
    require_size(values.size(), size_t(formula.variable_count));
    return array_from([&] { return falsified_clauses(formula.clauses, span(values)); });
  });
  module.def("formula_batch_costs", [](nb::handle flat, Input<uint64_t> values) {
    const Formula formula = formula_of(flat);
    require_size(values.size(), size_t(formula.variable_count));
    BatchCosts batch = without_gil([&] { return formula_batch_costs(formula, span(values)); });
    return nb::make_tuple(to_numpy(std::move(batch.costs)), to_numpy(std::move(batch.broken_hard)));
  });
}

}  // namespace gwsat
