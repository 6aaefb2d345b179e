// Gives Python the SAT engine and the totalizer.
#include "model/borrowed_formula.hpp"
#include "sat/incremental_engine.hpp"
#include "sat/totalizer.hpp"
#include "shared/python.hpp"

namespace gwsat {
namespace {

// The engine indexes by its literals, and these lists come from no checked type.
Span<const int32_t> checked(const std::vector<int32_t>& literals) {
  for (int32_t literal : literals)
    if (literal == 0 || literal == INT32_MIN) throw std::invalid_argument("a literal is not valid");
  return {literals.data(), literals.size()};
}

std::optional<Array<uint8_t>> extend_model(const Formula& formula, Input<bool> own) {
  if (own.size > size_t(formula.variable_count)) throw std::invalid_argument("too many values");
  Engine engine;
  engine.reserve(size_t(formula.variable_count));
  for (int32_t index = 0; size_t(index) < own.size; ++index) {
    const int32_t literal = own[index] ? index + 1 : -index - 1;
    engine.add_clause({&literal, 1});
  }
  for (size_t index = 0; index < formula.clauses.size(); ++index)
    if (formula.hard[index]) engine.add_clause(formula.clauses[index]);
  engine.add_sums(formula.sums);
  if (!engine.solve({}, INT64_MAX, INT64_MAX).value()) return std::nullopt;
  return engine.model();
}

}  // namespace

void bind_sat(nb::module_& module) {
  using List = const std::vector<int32_t>&;
  module.def("extend_model", extend_model, Release());
  nb::class_<Engine>(module, "Engine")
      .def(nb::init<bool>())
      .def("add_clause", [](Engine& self, List literals) { self.add_clause(checked(literals)); })
      .def("add_clauses", &Engine::add_clauses, Release())
      .def("add_sums", &Engine::add_sums, Release())
      .def("set_phases", [](Engine& self, List literals) { self.set_phases(checked(literals)); })
      .def("solve",
           [](Engine& self, List assumptions, int64_t conflicts, int64_t steps) {
             GilRelease release;
             return self.solve(checked(assumptions), conflicts, steps);
           })
      .def(
          "probe",
          [](Engine& self, List literals, int64_t steps, size_t most_pairs, List assumptions) {
            GilRelease release;
            Probed found = self.probe(checked(literals), steps, most_pairs, checked(assumptions));
            return move_to_tuple(found.failed, found.first, found.second);
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg() = std::vector<int32_t>())
      .def("new_variable", &Engine::new_variable)
      .def("reserve", &Engine::reserve)
      .def("model", &Engine::model)
      .def("core", &Engine::core)
      .def("take_lemmas", &Engine::take_lemmas)
      .def_prop_ro("variable_count", &Engine::variable_count)
      .def_prop_ro("steps", &Engine::steps)
      .def_prop_ro("conflicts", &Engine::conflicts)
      .def_prop_ro("propagations", &Engine::propagations);
  nb::class_<IncrementalEngine, Engine>(module, "IncrementalEngine")
      .def(nb::init<>())
      .def("load",
           [](IncrementalEngine& self, nb::handle formula, int64_t steps) {
             const BorrowedFormula borrowed(formula);
             std::vector<int32_t> soft_literals;
             GilRelease release;
             const bool is_whole = self.load(borrowed.formula, steps, soft_literals);
             return std::pair(is_whole, std::move(soft_literals));
           })
      .def("translate",
           [](IncrementalEngine& self, std::vector<int32_t> literals) {
             checked(literals);
             for (int32_t& literal : literals) literal = self.translate(literal);
             return literals;
           })
      .def("selectors", &IncrementalEngine::selectors)
      .def("write_model", [](const IncrementalEngine& self, nb::handle values, size_t own_count) {
        Buffers buffers;
        const auto written = buffers.borrow<bool>(values);
        if (own_count > written.size) throw std::invalid_argument("too few values");
        self.write_model(written, own_count);
      });
  nb::class_<Totalizer>(module, "Totalizer")
      .def("__init__", [](Totalizer* self, List inputs) { new (self) Totalizer(checked(inputs)); })
      .def("extend",
           [](Totalizer& self, size_t count, int32_t top) {
             std::vector<std::vector<int32_t>> clauses;
             top = self.extend(count, top, [&](Span<const int32_t> clause) {
               clauses.emplace_back(clause.begin(), clause.end());
             });
             return std::pair(std::move(clauses), top);
           })
      .def("extend_in",
           [](Totalizer& self, size_t count, Engine& engine) {
             self.extend(count, int32_t(engine.variable_count()),
                         [&](Span<const int32_t> clause) { engine.add_clause(clause); });
             return self.outputs();
           })
      .def_prop_ro("outputs", &Totalizer::outputs);
}

}  // namespace gwsat
