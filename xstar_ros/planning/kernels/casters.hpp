// Conversions between NumPy arrays and the kernels' types.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstring>

#include "problem.hpp"

namespace xstar {

namespace py = pybind11;
using Ints = py::array_t<int32_t, py::array::c_style | py::array::forcecast>;
using Released = py::call_guard<py::gil_scoped_release>;
using Agents = std::vector<Agent>;
using Sides = std::array<int32_t, 4>;
template <class T>
using Shared = py::class_<T, std::shared_ptr<T>>;

template <class T>
std::shared_ptr<T> given(std::shared_ptr<T> object) {
  require(object != nullptr, "None is not allowed here");
  return object;
}

inline Path to_path(const Ints& array) {
  require(array.ndim() == 1, "a path is a 1-D array");
  return Path(array.data(), array.data() + array.size());
}

inline std::vector<Path> to_paths(const std::vector<Ints>& arrays) {
  std::vector<Path> paths;
  for (const Ints& array : arrays) paths.push_back(to_path(array));
  return paths;
}

inline Ints from_path(const Path& path) {
  return Ints(static_cast<py::ssize_t>(path.size()), path.data());
}

inline std::vector<Ints> from_paths(const std::vector<Path>& paths) {
  std::vector<Ints> arrays;
  for (const Path& path : paths) arrays.push_back(from_path(path));
  return arrays;
}

// Marks travel as rows of (time, vertex).
inline std::vector<Mark> to_marks(const Ints& array) {
  require(array.ndim() == 2 && array.shape(1) == 2, "stands are rows of (time, vertex)");
  std::vector<Mark> marks;
  for (py::ssize_t i = 0; i < array.size(); i += 2) {
    marks.push_back({array.data()[i], array.data()[i + 1]});
  }
  return marks;
}

inline Ints from_marks(const std::vector<Mark>& marks) {
  Ints array({static_cast<py::ssize_t>(marks.size()), py::ssize_t{2}});
  if (!marks.empty()) std::memcpy(array.mutable_data(), marks.data(), array.nbytes());
  return array;
}

inline Box to_box(const std::array<int32_t, 4>& sides) {
  return {sides[0], sides[1], sides[2], sides[3]};
}

template <class Work>
auto without_gil(Work work) {
  py::gil_scoped_release released;
  return work();
}

}  // namespace xstar
