// Gives Python core-guided search, and the totalizer.
#include "cores/incremental_oll.hpp"
#include "model/borrowed_formula.hpp"

namespace nanobind::detail {

// A Weight is a Python int that is not negative.
template <>
struct type_caster<gwsat::Weight> {
  NB_TYPE_CASTER(gwsat::Weight, const_name("int"))

  bool from_python(handle given, uint8_t, cleanup_list*) noexcept {
    if (!PyLong_Check(given.ptr())) return false;
    value = PyLong_AsUnsignedLongLong(given.ptr());
    if (!PyErr_Occurred()) return true;
    PyErr_Clear();
    try {
      const size_t words = (cast<size_t>(given.attr("bit_length")()) + 63) / 64;
      const bytes digits(given.attr("to_bytes")(8 * words, "big"));
      for (size_t place = words; place--;) {
        uint64_t word = 0;
        for (size_t at = 8 * (words - 1 - place); at < 8 * (words - place); ++at)
          word = word << 8 | uint8_t(digits.c_str()[at]);
        value.set_word(place, word);
      }
      return true;
    } catch (...) {
      return false;
    }
  }

  static handle from_cpp(const gwsat::Weight& weight, rv_policy, cleanup_list*) noexcept {
    if (weight.word_count() == 1) return PyLong_FromUnsignedLongLong(weight.word(0));
    try {
      std::string digits;
      for (size_t at = 16 * weight.word_count(); at--;)
        digits += "0123456789abcdef"[weight.bits_from(4 * at) & 15];
      return PyLong_FromString(digits.c_str(), nullptr, 16);
    } catch (const std::bad_alloc&) {
      return PyErr_NoMemory();
    }
  }
};

}  // namespace nanobind::detail

namespace gwsat {
namespace {

OllSettings settings_of(nb::handle given) {
  const auto whole = [&](const char* name) { return int64_t(std::min(real(given, name), 1e18)); };
  return {whole("stratum_ratio"),
          whole("stratum_conflicts"),
          whole("disjoint_conflicts"),
          whole("exhaustion_conflicts"),
          whole("hint_conflicts"),
          whole("minimisation_conflicts"),
          whole("minimisation_grace"),
          real(given, "minimisation_effort"),
          real(given, "minimisation_overrun"),
          whole("easy_steps"),
          whole("probing_steps"),
          whole("probing_pairs"),
          whole("clique_steps"),
          whole("hardening_percent")};
}

Literals translated(IncrementalEngine& engine, Literals literals) {
  checked_literals(literals);
  for (int32_t& literal : literals) literal = engine.translate(literal);
  return literals;
}

void bind_search(nb::module_& module) {
  nb::enum_<Oll::Status>(module, "OllStatus")
      .value("PAUSED", Oll::Status::kPaused)
      .value("MODEL", Oll::Status::kModel)
      .value("OPTIMAL", Oll::Status::kOptimal)
      .value("AT_CUTOFF", Oll::Status::kAtCutoff)
      .value("REFUTED", Oll::Status::kRefuted);
  nb::enum_<OllEvent::Kind>(module, "OllEvent")
      .value("LEMMAS", OllEvent::Kind::kLemmas)
      .value("CORE", OllEvent::Kind::kCore)
      .value("AT_MOST_ONE", OllEvent::Kind::kAtMostOne)
      .value("OUTPUT", OllEvent::Kind::kOutput)
      .value("HARDENED", OllEvent::Kind::kHardened);
  nb::class_<Oll>(module, "Oll")
      .def(
          "__init__",
          [](Oll* self, Engine& engine, nb::handle settings) {
            new (self) Oll(engine, settings_of(settings), true);
          },
          nb::keep_alive<1, 2>())
      .def("begin",
           [](Oll& self, const Literals& soft_literals, const std::vector<Weight>& weights,
              bool has_answer, int64_t model_steps) {
             require_size(checked_literals(soft_literals).size, weights.size());
             GilRelease release;
             for (size_t at = 0; at < weights.size(); ++at)
               self.objective.reweigh(soft_literals[at], 0, weights[at]);
             self.begin({}, {}, has_answer, model_steps);
           })
      .def("search", &Oll::search, Release())
      .def("minimise_more", &Oll::minimise_more)
      .def("note_answer", &Oll::note_answer)
      .def("set_cutoff", &Oll::set_cutoff)
      .def("fix", [](Oll& self,
                     const Literals& literals) { checked_literals(literals), self.fix(literals); })
      .def("take_events",
           [](Oll& self) {
             nb::list all;
             for (OllEvent& event : self.take_events()) {
               const nb::object lemmas =
                   event.lemmas.empty() ? nb::none() : nb::cast(std::move(event.lemmas));
               all.append(
                   nb::make_tuple(event.kind, lemmas, event.core, event.literals, event.weight));
             }
             return all;
           })
      .def_prop_ro("bound", [](const Oll& self) { return self.objective.bound(); })
      .def_prop_ro("premises", &Oll::premises)
      .def_prop_ro("dormant_size", [](const Oll& self) { return self.objective.dormant_size(); })
      .def_prop_ro("steps", &Oll::steps);
}

void bind_incremental(nb::module_& module) {
  using Self = IncrementalOll;
  nb::class_<Self>(module, "IncrementalOll")
      .def("__init__",
           [](Self* self, nb::handle settings) { new (self) Self(settings_of(settings)); })
      .def("load",
           [](Self& self, nb::handle formula, int64_t steps) {
             const BorrowedFormula borrowed(formula);
             GilRelease release;
             return self.load(borrowed.formula, steps);
           })
      .def("weigh",
           [](Self& self, nb::list weights, nb::iterable changed) {
             for (nb::handle each : changed) {
               const auto row = nb::cast<size_t>(each);
               if (row < self.weighed_count()) self.weigh(row, nb::cast<Weight>(weights[row]));
             }
             for (size_t row = self.weighed_count(); row < weights.size(); ++row)
               self.weigh(row, nb::cast<Weight>(weights[row]));
           })
      .def(
          "begin",
          [](Self& self, const Literals& assumptions, const Literals& rules_off,
             const Literals& hint, bool has_answer, std::optional<int64_t> model_steps) {
            Literals standing = self.selectors(rules_off);
            for (int32_t literal : translated(self.engine, assumptions))
              standing.push_back(literal);
            self.oll.begin(standing, translated(self.engine, hint), has_answer, model_steps);
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none())
      .def("selectors", &Self::selectors)
      .def("translate",
           [](Self& self, const Literals& given) { return translated(self.engine, given); })
      .def("write_model",
           [](const Self& self, nb::handle values, size_t own_count) {
             Buffers buffers;
             const auto written = buffers.borrow<bool>(values);
             if (own_count > written.size) throw std::invalid_argument("too few values");
             self.engine.write_model(written, own_count);
           })
      .def_prop_ro("engine", [](Self& self) -> Engine& { return self.engine; })
      .def_prop_ro("oll", [](Self& self) -> Oll& { return self.oll; });
}

}  // namespace

void bind_cores(nb::module_& module) {
  bind_search(module), bind_incremental(module);
  nb::class_<Totalizer>(module, "Totalizer")
      .def("__init__",
           [](Totalizer* self, const Literals& inputs) {
             new (self) Totalizer(checked_literals(inputs));
           })
      .def("extend",
           [](Totalizer& self, size_t count, int32_t top) {
             std::vector<Literals> clauses;
             top = self.extend(count, top, [&](Span<const int32_t> clause) {
               clauses.emplace_back(clause.begin(), clause.end());
             });
             return std::pair(std::move(clauses), top);
           })
      .def_prop_ro("outputs", &Totalizer::outputs);
}

}  // namespace gwsat
