// The kernels as Python sees them. `_native.pyi` documents each call. Every index that comes from
// Python is checked in its binding or in the kernel, and None is refused wherever an object is
// needed.
#include "bind_paths.hpp"
#include "bind_problem.hpp"
#include "bind_searches.hpp"

PYBIND11_MODULE(_native, m) {
  xstar::bind_budget(m);
  xstar::bind_graph(m);
  xstar::bind_problem(m);
  xstar::bind_traffic(m);
  xstar::bind_diagrams(m);
  xstar::bind_searches(m);
}
