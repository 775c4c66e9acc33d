// Bindings: the budget, the graph and the problem.

#include "casters.hpp"
#include "cover.hpp"
#include "cuts.hpp"
#include "shortest_path.hpp"

namespace xstar {

static Cell cell_of(const Graph& graph, Vertex v) {
  require(v >= 0 && v < graph.size(), "no such vertex");
  return graph.cells[v];
}

void bind_budget(py::module_& m) {
  py::register_exception<Stopped>(m, "Stopped");
  py::register_exception<OutOfMemory>(m, "OutOfMemory", PyExc_MemoryError);
  m.def("untrack", [](const py::args& objects) {
    for (py::handle object : objects) {
      if (PyObject_IS_GC(object.ptr())) PyObject_GC_UnTrack(object.ptr());
    }
  });
  Shared<Flag>(m, "Flag")
      .def(py::init<>())
      .def("set", [](Flag& flag) { flag.raised = true; })
      .def("is_set", [](const Flag& flag) { return flag.raised.load(); });
  Shared<Budget>(m, "Budget")
      .def(py::init([](double seconds, int64_t bytes, std::shared_ptr<Flag> cancel) {
        require(bytes >= 0 && bytes <= int64_t{1} << 60, "the memory limit is out of range");
        return std::make_shared<Budget>(seconds, bytes, std::move(cancel));
      }))
      .def("tick",
           [](Budget& budget, uint32_t work) {
             budget.tick(work);
             budget.check();
           })
      .def_property_readonly("elapsed", [](const Budget& b) { return b.elapsed(); })
      .def_property_readonly("stopped", [](const Budget& b) { return b.stopped(); })
      .def_property_readonly("work", [](const Budget& b) { return b.work(); })
      .def_property_readonly("spare", [](const Budget& b) { return b.spare(); });
  py::class_<Lease>(m, "Lease").def(py::init([](std::shared_ptr<Budget> budget, uint32_t bytes) {
    return std::make_unique<Lease>(given(budget), bytes);
  }));
}

void bind_graph(py::module_& m) {
  Shared<Graph>(m, "Graph")
      .def(py::init([](const py::array_t<bool, py::array::c_style>& blocked, const Ints& closed,
                       const Ints& one_way) {
        require(blocked.ndim() == 2 && blocked.size() > 0 && blocked.size() < kNever / 4,
                "the grid's shape is out of range");
        require(closed.size() % 4 == 0 && one_way.size() % 4 == 0, "an edge is two cells");
        return without_gil([&] {
          auto graph = std::make_shared<Graph>(blocked.data(), blocked.shape(0), blocked.shape(1),
                                               closed.data(), closed.size() / 4);
          graph->make_one_way(one_way.data(), one_way.size() / 4);
          return graph;
        });
      }))
      .def("__len__", [](const Graph& g) { return g.size(); })
      .def("vertices",
           [](const Graph& g, const Ints& cells) {
             Path found;
             for (Mark cell : to_marks(cells)) found.push_back(g.find(cell.time, cell.owner));
             return from_path(found);
           })
      .def("cells",
           [](const Graph& g, const Ints& path) {
             Ints cells({path.size(), py::ssize_t{2}});
             int32_t* out = cells.mutable_data();
             for (py::ssize_t t = 0, steps = path.size(); t < steps; ++t) {
               const Cell cell = cell_of(g, path.data()[t]);
               *out++ = cell.row;
               *out++ = cell.col;
             }
             return cells;
           })
      .def("neighbours",
           [](const Graph& g, Vertex v) {
             cell_of(g, v);
             Path found;
             std::remove_copy(g.next[v].begin(), g.next[v].end(), back_inserter(found), kNone);
             return from_path(found);
           })
      .def("regions",
           [](const Graph& g, const Ints& vertices) {
             Path found = to_path(vertices);
             for (Vertex& v : found) cell_of(g, v), v = g.region[v];
             return from_path(found);
           })
      .def_property_readonly("tiles", [](const Graph& g) { return g.tiles.size(); })
      .def("region_size",
           [](const Graph& g, Vertex v) { return cell_of(g, v), g.region_size[g.region[v]]; })
      .def("extent",
           [](const Graph& g, const Ints& vertices) {
             Sides box{g.rows, g.cols, -1, -1};
             for (Vertex v : to_path(vertices)) {
               const auto [row, col] = cell_of(g, v);
               box = {std::min(box[0], row), std::min(box[1], col), std::max(box[2], row),
                      std::max(box[3], col)};
             }
             return box;
           })
      .def("stay_in", [](const Graph& g, const Ints& path, Sides sides, int32_t first,
                         int32_t last) {
        require(0 <= first && first <= last && last < path.size(), "no such steps");
        auto inside = [&](int32_t t) { return to_box(sides).holds(cell_of(g, path.data()[t])); };
        while (first > 0 && inside(first - 1)) --first;
        while (last + 1 < path.size() && inside(last + 1)) ++last;
        return std::pair(first, last);
      });
}

void bind_problem(py::module_& m) {
  Shared<Problem>(m, "Problem")
      .def(py::init([](std::shared_ptr<Graph> graph, std::shared_ptr<Budget> budget,
                       const Ints& starts, const Ints& goals, bool rotations, uint64_t seed) {
        require(starts.size() <= 16384, "too many agents");  // bounds every recursion
        Path from = to_path(starts), to = to_path(goals);
        return without_gil([&] {
          return make_large<Problem>(given(budget), given(graph), budget, from, to, rotations,
                                     seed);
        });
      }))
      .def(
          "distances",
          [](Problem& p, Agent first, Agent last, bool second_thread) {
            return p.distances(first, last, second_thread);
          },
          Released())
      .def("shortest_path",
           [](Problem& p, Agent a) {
             p.check_agent(a);
             return from_path(without_gil([&] { return shortest_path(p, a, nullptr).first; }));
           })
      .def("crossings",
           [](Problem& p, const Ints& vertices) {
             const Path cut = to_path(vertices);
             return without_gil([&] { return crossings(p, cut); });
           })
      .def("least_delay", &Cover::least, Released());
}

}  // namespace xstar
