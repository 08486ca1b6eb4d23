// Binds the engine's *requests*, the structs that say what to sample. Python makes them from plain
// values, and they pickle as those values, so that they can be sent to other machines.
#pragma once

#include "bindings.hpp"

namespace welmax::bindings {

/// Lets Python give a `Value` as a tuple of the `Parts` from which `make` builds it.
template <class Value, class... Parts, class Make>
void bind_tuple(py::module_& module, const char* name, Make make) {
  py::class_<Value>(module, name).def(py::init([make](const py::tuple& parts) {
    return std::apply(make, parts.cast<std::tuple<Parts...>>());
  }));
  py::implicitly_convertible<py::tuple, Value>();
}

template <class Request>
struct Picklable : Request {
  /// Sets one field from the keyword of this name.
  template <class Field>
  void take(const char* name, Field& field) {
    field = keywords[name].template cast<Field>();
  }

  py::dict keywords;
};

/// fill(request) must `take` each of its fields.
template <class Request, class Fill>
void bind_request(py::module_& module, const char* name, Fill fill) {
  const auto make = [fill](const py::dict& keywords) {
    Picklable<Request> request{{}, keywords};
    fill(request);
    return request;
  };
  py::class_<Picklable<Request>>(module, name)
      .def(py::init([make](const py::kwargs& keywords) { return make(keywords); }))
      .def(py::pickle([](const Picklable<Request>& self) { return self.keywords; }, make));
}

}  // namespace welmax::bindings
