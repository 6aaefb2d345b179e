// Python's view of the kernels; _native.pyi describes it. Long calls release the GIL.
// The kernels trust the indices that they are given: the Python types that hold them check them.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>
#include <unistd.h>

#include <iterator>
#include <stdexcept>

#include "annealer.hpp"
#include "cells.hpp"
#include "cholesky.hpp"
#include "clause_lines.hpp"
#include "clause_weighting.hpp"
#include "cluster_moves.hpp"
#include "crashes.hpp"
#include "decimation.hpp"
#include "dispatch.hpp"
#include "evaluate.hpp"
#include "low_rank.hpp"
#include "node.hpp"
#include "normalise.hpp"
#include "simplify.hpp"
#include "tiled_matrix.hpp"
#include "tokeniser.hpp"

namespace nb = nanobind;
using namespace gwsat;

namespace {

template <class T>
using Input = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

// At exit, Python unwinds any daemon thread that asks for the GIL. Through a destructor that would
// abort the process, so such a thread sleeps here until the process has ended.
class GilRelease {
 public:
  GilRelease() : state_(PyEval_SaveThread()) {}
  GilRelease(const GilRelease&) = delete;
  ~GilRelease() {
    try {
      PyEval_RestoreThread(state_);
    } catch (...) {
      for (;;) pause();
    }
  }

 private:
  PyThreadState* state_;
};

using Release = nb::call_guard<GilRelease>;

template <class T>
Span<const T> span(const Input<T>& array) {
  return {array.data(), array.size()};
}

// The array stays alive through `owner`, which must hold it with exactly this type.
template <class T>
Span<const T> field(nb::handle owner, const char* name) {
  return span(nb::cast<Input<T>>(owner.attr(name), false));
}

Clauses clauses_of(nb::handle clauses) {
  return {field<int32_t>(clauses, "literals"), field<int64_t>(clauses, "starts")};
}

Formula formula_of(nb::handle formula) {
  return {nb::cast<int32_t>(formula.attr("variable_count")), clauses_of(formula.attr("clauses")),
          field<uint64_t>(formula, "weights"), field<bool>(formula, "hard")};
}

Edges edges_of(nb::handle graph) {
  return {field<int32_t>(graph, "tails"), field<int32_t>(graph, "heads"),
          field<int64_t>(graph, "weights"), nb::cast<bool>(graph.attr("directed"))};
}

SparseRows rows_of(nb::handle matrix) {
  return {field<int64_t>(matrix, "starts"), field<int32_t>(matrix, "columns"),
          field<double>(matrix, "values")};
}

// Hands a vector to NumPy without copying it.
template <class T>
nb::object to_numpy(Array<T> values) {
  auto* owned = new Array<T>(std::move(values));
  nb::capsule owner(owned, [](void* held) noexcept { delete static_cast<Array<T>*>(held); });
  return nb::cast(nb::ndarray<nb::numpy, T, nb::ndim<1>>(owned->data(), {owned->size()}, owner));
}

template <class Call>
auto without_gil(Call call) {
  GilRelease release;
  return call();
}

template <class Call>
nb::object array_from(Call call) {
  return to_numpy(without_gil(call));
}

void require_size(size_t size, size_t expected) {
  if (size != expected) throw std::invalid_argument("an array has the wrong length");
}

void bind_text(nb::module_& module) {
  module.def("tokenise", [](nb::bytes text, size_t offset, bool weighted, bool by_line,
                            int32_t variable_limit) {
    const Span<const char> bytes{text.c_str(), text.size()};
    Tokens tokens =
        without_gil([&] { return tokenise(bytes, offset, weighted, by_line, variable_limit); });
    const char* faults[] = {"", "not_a_literal", "variable_too_large", "missing_zero"};
    return nb::make_tuple(
        to_numpy(std::move(tokens.clauses.items)), to_numpy(std::move(tokens.clauses.starts)),
        to_numpy(std::move(tokens.weights)), to_numpy(std::move(tokens.marks)),
        tokens.largest_variable, faults[int(tokens.fault)], tokens.end, tokens.first_open_line,
        tokens.first_shared_line, tokens.last_clause_open);
  });
  module.def("scan_cells", [](nb::bytes text, size_t offset, const std::string& comments,
                              bool keeps_empty_rows, size_t most_rows) {
    const Span<const char> bytes{text.c_str(), text.size()};
    Cells cells = without_gil([&] {
      return scan_cells(bytes, std::min(offset, bytes.size), comments, keeps_empty_rows, most_rows);
    });
    return nb::make_tuple(to_numpy(std::move(cells.row_starts)), to_numpy(std::move(cells.values)),
                          to_numpy(std::move(cells.kinds)), to_numpy(std::move(cells.reals)),
                          cells.end);
  });
  module.attr("HARD_MARK") = int(kHard);
  module.attr("UNUSUAL_WEIGHT_MARK") = int(kUnusualWeight);
  module.def("clause_lines", [](nb::handle rows, const std::vector<std::string>& heads,
                                Input<int64_t> head_of) {
    const Clauses clauses = clauses_of(rows);
    require_size(head_of.size(), clauses.size());
    const auto text = without_gil([&] { return clause_lines(clauses, heads, span(head_of)); });
    return nb::bytes(text.data(), text.size());
  });
  module.def("normalise", [](nb::handle flat) {
    const Formula formula = formula_of(flat);
    Normalised result = without_gil([&] { return normalise(formula); });
    return nb::make_tuple(
        to_numpy(std::move(result.clauses.items)), to_numpy(std::move(result.clauses.starts)),
        to_numpy(std::move(result.kept_clauses)), to_numpy(std::move(result.kept_variables)),
        result.empty_weight, result.has_empty_hard);
  });
}

void bind_evaluation(nb::module_& module) {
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

void bind_low_rank(nb::module_& module) {
  module.def("simd_paths", simd_path_names);
  module.attr("RANKS") = std::vector<int>(std::begin(kRanks), std::end(kRanks));
  nb::class_<LowRank>(module, "LowRank")
      .def("__init__",
           [](LowRank* self, int32_t order, Input<int32_t> first, Input<int32_t> second,
              nb::handle groups, const std::string& path, int threads) {
             const Clauses members = clauses_of(groups);
             GilRelease release;
             new (self)
                 LowRank(order, span(first), span(second), members, simd_path(path), threads);
           })
      .def_prop_ro("rank", &LowRank::rank)
      .def("widen", &LowRank::widen, Release())
      .def("sweep",
           [](LowRank& self, Input<double> momenta) {
             return without_gil([&] { return self.sweep(span(momenta)); });
           })
      .def("set_coefficients",
           [](LowRank& self, Input<double> values) {
             without_gil([&] { self.set_coefficients(span(values)); });
           })
      .def("set_vectors", [](LowRank& self, int rank,
                             Input<float> vectors) { self.set_vectors(rank, span(vectors)); })
      .def("set_damping",
           [](LowRank& self, Input<double> values) { self.set_damping(span(values)); })
      .def("vectors", [](LowRank& self) { return array_from([&] { return self.vectors(); }); })
      .def("features", [](LowRank& self) { return array_from([&] { return self.features(); }); })
      .def("alignments",
           [](LowRank& self) { return array_from([&] { return self.alignments(); }); });
}

void bind_matrices(nb::module_& module) {
  module.def("multiply", [](nb::handle matrix, Input<double> vector) {
    const SparseRows rows = rows_of(matrix);
    return array_from([&] { return multiply(rows, span(vector)); });
  });
  module.def("multiply_transposed", [](nb::handle matrix, Input<double> vector, size_t columns) {
    const SparseRows rows = rows_of(matrix);
    require_size(vector.size(), rows.starts.size - 1);
    return array_from([&] { return multiply_transposed(rows, span(vector), columns); });
  });
  nb::class_<TiledMatrix>(module, "TiledMatrix")
      .def(nb::init<const SymmetricMatrix&>(), Release())
      .def("multiply_scaled", [](const TiledMatrix& self, Input<double> scales,
                                 Input<double> diagonal, Input<double> vector, int threads) {
        for (size_t size : {scales.size(), diagonal.size(), vector.size()})
          require_size(size, self.order());
        return array_from([&] {
          return self.multiply_scaled(span(scales), span(diagonal), span(vector), threads);
        });
      });
  nb::class_<EliminationPlan>(module, "EliminationPlan")
      .def_ro("seconds", &EliminationPlan::seconds)
      .def_prop_ro("tail_order", &EliminationPlan::tail_order);
  nb::class_<SymmetricMatrix>(module, "SymmetricMatrix")
      .def("__init__",
           [](SymmetricMatrix* self, int32_t order, Input<int32_t> first, Input<int32_t> second,
              Input<double> values) {
             GilRelease release;
             new (self) SymmetricMatrix(order, span(first), span(second), span(values));
           })
      .def_prop_ro("entry_count", [](const SymmetricMatrix& self) { return self.values.size(); })
      .def("absolute_row_sums",
           [](const SymmetricMatrix& self) {
             return array_from([&] { return self.absolute_row_sums(); });
           })
      .def("multiply",
           [](const SymmetricMatrix& self, Input<double> vector) {
             require_size(vector.size(), size_t(self.order()));
             return array_from([&] { return multiply(self.rows(), span(vector)); });
           })
      .def(
          "components",
          [](const SymmetricMatrix& self) { return array_from([&] { return self.components(); }); })
      .def("plan_elimination", plan_elimination, Release())
      .def("eliminate_sparse_pivots",
           [](const SymmetricMatrix& self, Input<double> diagonal, const EliminationPlan& plan) {
             auto rest =
                 without_gil([&] { return eliminate_sparse_pivots(self, span(diagonal), plan); });
             return rest ? to_numpy(std::move(*rest)) : nb::none();
           });
}

void bind_search(nb::module_& module) {
  module.def("simplify", [](nb::handle flat) {
    const Formula formula = formula_of(flat);
    Simplified result = without_gil([&] { return simplify(formula); });
    return nb::make_tuple(to_numpy(std::move(result.clauses.items)),
                          to_numpy(std::move(result.clauses.starts)),
                          to_numpy(std::move(result.weights)), to_numpy(std::move(result.hard)),
                          to_numpy(std::move(result.true_variables)));
  });
  module.def("decimate", [](nb::handle flat, Input<bool> preferred, uint64_t seed) {
    const Formula formula = formula_of(flat);
    require_size(preferred.size(), size_t(formula.variable_count));
    return array_from([&] { return decimate(formula, span(preferred), seed); });
  });
  module.attr("REPLICAS") = kReplicas;
  nb::class_<Annealer>(module, "Annealer")
      .def(
          "__init__",
          [](Annealer* self, const SymmetricMatrix& couplings, uint64_t seed,
             const std::string& path) { new (self) Annealer(couplings, seed, simd_path(path)); },
          Release())
      .def("set_spins", [](Annealer& self, Input<uint32_t> spins) { self.set_spins(span(spins)); })
      .def("spins", [](const Annealer& self) { return to_numpy(self.spins()); })
      .def("sweep", [](Annealer& self, Input<double> temperatures) {
        without_gil([&] { self.sweep(span(temperatures)); });
      });
  module.def(
      "adopt_clusters", [](const SymmetricMatrix& couplings, Input<bool> spins, Input<bool> donor) {
        require_size(spins.size(), size_t(couplings.order()));
        require_size(donor.size(), size_t(couplings.order()));
        return array_from([&] { return adopt_clusters(couplings, span(spins), span(donor)); });
      });
  nb::class_<ClauseWeighting>(module, "ClauseWeighting")
      .def("__init__",
           [](ClauseWeighting* self, nb::handle flat, uint64_t seed) {
             const Formula formula = formula_of(flat);
             GilRelease release;
             new (self) ClauseWeighting(formula, seed);
           })
      .def("restart",
           [](ClauseWeighting& self, Input<bool> values, nb::handle style) {
             auto real = [&](const char* name) { return nb::cast<double>(style.attr(name)); };
             auto whole = [&](const char* name) { return nb::cast<int32_t>(style.attr(name)); };
             const WeightingStyle settings{
                 real("hard_step"),
                 real("soft_start"),
                 real("soft_step"),
                 whole("soft_raises"),
                 whole("decay_period"),
                 real("soft_growth"),
                 nb::cast<bool>(style.attr("raises_soft_only_if_feasible")),
                 whole("sample_size"),
                 float(real("walk_probability"))};
             without_gil([&] { self.restart(span(values), settings); });
           })
      .def("run", &ClauseWeighting::run, Release())
      .def_prop_ro("best_cost", &ClauseWeighting::best_cost)
      .def("best_values", [](const ClauseWeighting& self) { return to_numpy(self.best_values()); });
}

void bind_branching(nb::module_& module) {
  module.def("violated_triangles", [](Input<float> gram, int32_t order, size_t most,
                                      float least_violation, const std::string& path) {
    require_size(gram.size(), size_t(order) * order);
    return array_from([&] {
      Array<int32_t> triangles;
      for (const Violated& found :
           Separator(span(gram), order, simd_path(path)).triangles(most, least_violation))
        triangles.insert(triangles.end(), found.sum.begin(), found.sum.begin() + 3);
      return triangles;
    });
  });
  module.attr("NODE_RANK") = kNodeRank;
  module.attr("STORED_SUM_WIDTH") = kStoredSumWidth;
  nb::class_<Node>(module, "Node")
      .def("__init__",
           [](Node* self, Input<double> couplings, Input<int8_t> spins, nb::handle start,
              const std::string& path) {
             const WarmStart warm{field<float>(start, "vectors"), field<int16_t>(start, "sums"),
                                  field<float>(start, "multipliers")};
             require_size(couplings.size(), spins.size() * spins.size());
             require_size(warm.vectors.size, spins.size() * kNodeRank);
             require_size(warm.sums.size, warm.multipliers.size * kStoredSumWidth);
             GilRelease release;
             new (self) Node(span(couplings), span(spins), warm, simd_path(path));
           })
      .def_prop_ro("entry_count", &Node::entry_count)
      .def("iterate", &Node::iterate, Release())
      .def("settle", &Node::settle, Release())
      .def("separate",
           [](Node& self, Input<float> gram, uint64_t seed) {
             require_size(gram.size(), size_t(self.order()) * self.order());
             without_gil([&] { self.separate(span(gram), seed); });
           })
      .def("vectors", [](const Node& self) { return to_numpy(self.vectors()); })
      .def("stiffness", [](const Node& self) { return to_numpy(self.stiffness()); })
      .def("stored_sums",
           [](const Node& self) {
             auto [sums, multipliers] = without_gil([&] { return self.stored_sums(); });
             return nb::make_tuple(to_numpy(std::move(sums)), to_numpy(std::move(multipliers)));
           })
      .def("lagrangian", [](const Node& self) {
        DenseLagrangian form = without_gil([&] { return self.lagrangian(); });
        return nb::make_tuple(form.constant, to_numpy(std::move(form.matrix)),
                              to_numpy(std::move(form.duals)));
      });
}

}  // namespace

NB_MODULE(_native, module) {
  // A stage that is abandoned at exit still holds its kernel; that is no leak to tell users of.
  nb::set_leak_warnings(false);
  bind_text(module);
  bind_evaluation(module);
  bind_low_rank(module);
  bind_matrices(module);
  bind_search(module);
  bind_branching(module);
  module.def("park_crashing_threads", park_crashing_threads);
  module.def("crash_signal", crash_signal);
}
