// The entry point of the `welmax._core` module. It translates the engine's exceptions to Python's,
// binds the core types, and calls the other binding files.
#include <cstring>

#include "bindings.hpp"
#include "welmax/core/context.hpp"
#include "welmax/core/node_index.hpp"
#include "welmax/core/random.hpp"
#include "welmax/core/vector_path.hpp"

namespace welmax::bindings {
namespace {

/// Sets the current Python error to one of the classes in `welmax.errors`.
void raise(const char* error_class, const char* message) {
  // A message may quote bytes of a file that are not UTF-8.
  const auto text = py::reinterpret_steal<py::object>(
      PyUnicode_DecodeUTF8(message, static_cast<py::ssize_t>(std::strlen(message)), "replace"));
  py::set_error(py::module_::import("welmax.errors").attr(error_class), text);
}

void translate(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    raise("InputError", error.what());
  } catch (const MemoryLimitError& error) {
    raise("MemoryLimitError", error.what());
  } catch (const std::bad_alloc&) {
    raise("MemoryLimitError", "the system refused to allocate more memory");
  }
}

/// The threads that are reporting progress, and the thread that exits Python once it has begun to.
std::atomic<int> reporting{0};
std::atomic<unsigned long> exiting_thread{0};

/// Ends the other threads' reports, before Python starts to end any thread that asks for the GIL. A
/// report comes from within a team of threads, and Windows hangs at exit if its leader is ended.
void end_reports() {
  exiting_thread = PyThread_get_thread_ident();
  const ReleasedGil released;
  // The wait is limited, since a forked process may count a thread that it does not have.
  for (int waited = 0; reporting != 0 && waited < 1000; ++waited)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

std::unique_ptr<Context> make_context(int threads, const py::object& on_progress) {
  // The context is only ever destroyed by Python, with the GIL held.
  return std::make_unique<Context>(threads, [on_progress](Progress progress) {
    ++reporting;
    const std::unique_ptr<std::atomic<int>, void (*)(std::atomic<int>*)> counted(
        &reporting, [](std::atomic<int>* total) { --*total; });
    if (exiting_thread != 0 && exiting_thread != PyThread_get_thread_ident()) return;
    with_gil([&] {
      check_signals(0);
      on_progress(progress.share, progress.samples);
    });
  });
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(translate);
  py::module_::import("atexit").attr("register")(py::cpp_function(end_reports));
  module.attr("HAS_OPENMP") = has_openmp();
  module.def("openmp_threads", &default_threads);
  module.def("vector_path", [] { return name_of(vector_path()); });
  module.def("set_vector_path",
             [](std::string_view name) { set_vector_path(vector_path_named(name)); });
  py::class_<Context>(module, "Context")
      .def(py::init(&make_context))
      .def("require_memory", &Context::require_memory)
      .def_property("memory_limit", &Context::memory_limit, &Context::set_memory_limit);
  py::class_<Worlds>(module, "Worlds")
      .def(py::init<word, word>())
      .def("with_even_roots", &Worlds::with_even_roots);
  py::class_<SampleRange>(module, "SampleRange").def(py::init<Worlds, count, count>());
  py::class_<NodeIndex>(module, "NodeIndex")
      .def(py::init([](node num_nodes, const Vector<node>& members) {
        return NodeIndex(num_nodes, span_of(members));
      }));
  bind_graph(module);
  bind_loading(module);
  bind_tables(module);
  bind_diffusion(module);
  bind_selection(module);
  bind_search(module);
  bind_certificate(module);
}

}  // namespace welmax::bindings
