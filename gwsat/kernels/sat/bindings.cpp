// Gives Python the SAT engine.
#include "sat/engine.hpp"
#include "shared/python.hpp"

namespace gwsat {
namespace {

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
  // A million rules take 0.2 s to free, which Python would do while it holds the GIL.
  module.def("clear_engine", [](Engine& engine) { engine = Engine(false); }, Release());
  nb::class_<Engine>(module, "Engine")
      .def(nb::init<bool>())
      .def("add_clause",
           [](Engine& self, List literals) { self.add_clause(checked_literals(literals)); })
      .def("add_clauses", &Engine::add_clauses, Release())
      .def("add_sums", &Engine::add_sums, Release())
      .def("set_phases",
           [](Engine& self, List literals) { self.set_phases(checked_literals(literals)); })
      .def("solve",
           [](Engine& self, List assumptions, int64_t conflicts, int64_t steps) {
             GilRelease release;
             return self.solve(checked_literals(assumptions), conflicts, steps);
           })
      .def("root_literals",
           [](const Engine& self) {
             Array<int32_t> literals;
             for (size_t place = 0; place < self.root_size(); ++place)
               literals.push_back(dimacs_literal(self.trail()[place]));
             return literals;
           })
      .def("probe",
           [](Engine& self, List literals, int64_t steps, size_t most_pairs) {
             GilRelease release;
             Probed found = self.probe(checked_literals(literals), steps, most_pairs, {});
             return move_to_tuple(found.failed, found.first, found.second);
           })
      .def("reserve", &Engine::reserve)
      .def("model", &Engine::model)
      .def("core", &Engine::core)
      .def("take_lemmas", &Engine::take_lemmas)
      .def_prop_ro("variable_count", &Engine::variable_count)
      .def_prop_ro("steps", &Engine::steps)
      .def_prop_ro("conflicts", &Engine::conflicts)
      .def_prop_ro("propagations", &Engine::propagations);
}

}  // namespace gwsat
