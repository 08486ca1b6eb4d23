// What the binding files share: helpers for releasing and taking Python's global interpreter lock
// (GIL), and conversions between NumPy arrays and the engine's.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <thread>

#include "welmax/core/memory.hpp"

namespace welmax::bindings {

namespace py = pybind11;

/// Makes a call that may wait for the GIL. Once the interpreter is exiting, Python ends such a
/// thread by unwinding its stack, which aborts a C++ program. This parks the thread instead, until
/// the process ends.
template <class Call>
void parking_at_exit(Call call) {
  struct Parking {
    ~Parking() {
      while (is_armed) std::this_thread::sleep_for(std::chrono::hours(1));
    }
    volatile bool is_armed = true;
  } parking;
  try {
    call();
  } catch (const std::exception&) {
    parking.is_armed = false;
    throw;
  }
  parking.is_armed = false;
}

/// Releases the GIL for as long as it lives.
class ReleasedGil {
 public:
  ReleasedGil() : state_(PyEval_SaveThread()) {}
  ReleasedGil(const ReleasedGil&) = delete;
  ReleasedGil& operator=(const ReleasedGil&) = delete;
  ~ReleasedGil() {
    parking_at_exit([&] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* state_;
};

using WithoutGil = py::call_guard<ReleasedGil>;

template <class Work>
auto without_gil(Work work) {
  const ReleasedGil released;
  return work();
}

/// Calls `work` with the GIL held, from a thread that may have released it.
template <class Work>
void with_gil(Work work) {
  PyGILState_STATE state = PyGILState_UNLOCKED;
  parking_at_exit([&] { state = PyGILState_Ensure(); });
  const std::unique_ptr<PyGILState_STATE, void (*)(const PyGILState_STATE*)> held(
      &state, [](const PyGILState_STATE* taken) { PyGILState_Release(*taken); });
  parking_at_exit(work);
}

/// Lets Ctrl-C interrupt a loop that holds the GIL. It checks when `step` is a multiple of 65,536.
inline void check_signals(std::size_t step) {
  if (step % 65536 == 0 && PyErr_CheckSignals() != 0) throw py::error_already_set();
}

/// A NumPy argument, which is converted to a contiguous array of T if it is not one.
template <class T>
using Vector = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
Span<const T> span_of(const Vector<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::vector<T> vector_of(const Vector<T>& array) {
  return {array.data(), array.data() + array.size()};
}

/// Returns a copy of the values as a NumPy array.
template <class T>
py::array_t<T> array_of(const std::vector<T>& values) {
  return py::array_t<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

/// Returns a view of a NumPy array's own memory, and keeps that array alive. It must not be changed
/// while the view is in use.
template <class T>
Array<const T> borrowed(const Vector<T>& array) {
  const std::shared_ptr<const Vector<T>> owner(
      new Vector<T>(array), [](const Vector<T>* kept) { with_gil([&] { delete kept; }); });
  return {array.data(), static_cast<std::size_t>(array.size()), owner};
}

/// Returns a read-only NumPy view that keeps the array's memory alive.
template <class T>
py::array_t<T> view_of(const Array<const T>& array) {
  const py::capsule owner(new Array<const T>(array),
                          [](void* kept) { delete static_cast<Array<const T>*>(kept); });
  py::array_t<T> view(static_cast<py::ssize_t>(array.size()), array.data(), owner);
  view.attr("setflags")(py::arg("write") = false);
  return view;
}

/// Returns a writable NumPy array that takes over the array's memory, without a copy.
template <class T>
py::array_t<T> handed_over(const Array<T>& array) {
  const py::capsule owner(new Array<T>(array),
                          [](void* kept) { delete static_cast<Array<T>*>(kept); });
  return py::array_t<T>(static_cast<py::ssize_t>(array.size()), array.data(), owner);
}

void bind_graph(py::module_& module);
void bind_loading(py::module_& module);
void bind_tables(py::module_& module);
void bind_diffusion(py::module_& module);
void bind_selection(py::module_& module);
void bind_search(py::module_& module);
void bind_certificate(py::module_& module);

}  // namespace welmax::bindings
