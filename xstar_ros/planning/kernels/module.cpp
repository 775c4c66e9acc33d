// The kernels as Python sees them. `_native.pyi` documents each call. Every index that comes from
// Python is checked here or in the kernel, and None is refused wherever an object is needed.
#include "casters.hpp"
#include "cover.hpp"
#include "lacam.hpp"
#include "mutexes.hpp"
#include "neighbourhoods.hpp"
#include "safe_intervals.hpp"
#include "search_tree.hpp"

namespace xstar {
namespace {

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

Cell cell_of(const Graph& graph, Vertex v) {
  require(v >= 0 && v < graph.size(), "no such vertex");
  return graph.cells[v];
}

void bind_budget(py::module_& m) {
  py::register_exception<Stopped>(m, "Stopped");
  py::register_exception<OutOfMemory>(m, "OutOfMemory", PyExc_MemoryError);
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
      .def("charge",
           [](Budget& budget, int64_t bytes) {
             require(bytes > -(int64_t{1} << 48), "the amount is out of range");
             budget.charge(bytes);
           })
      .def_property_readonly("elapsed", [](const Budget& b) { return b.elapsed(); })
      .def_property_readonly("work", [](const Budget& b) { return b.work(); })
      .def_property_readonly("spare", [](const Budget& b) { return b.spare(); });
}

void bind_graph(py::module_& m) {
  Shared<Graph>(m, "Graph")
      .def(py::init([](const py::array_t<bool, py::array::c_style>& blocked, const Ints& closed) {
        require(blocked.ndim() == 2 && blocked.size() > 0 && blocked.size() < kNever / 4,
                "the grid's shape is out of range");
        require(closed.size() % 4 == 0, "a closed edge is two cells");
        return without_gil([&] {
          return std::make_shared<Graph>(blocked.data(), blocked.shape(0), blocked.shape(1),
                                         closed.data(), closed.size() / 4);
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
          return std::make_shared<Problem>(given(graph), given(budget), from, to, rotations, seed);
        });
      }))
      .def(
          "distances",
          [](Problem& p) {
            std::vector<int32_t> found;
            for (Agent a = 0; a < p.agents(); ++a) found.push_back(p.distance(a));
            return found;
          },
          Released())
      .def("shortest_path",
           [](Problem& p, Agent a) {
             p.check_agent(a);
             return from_path(without_gil([&] { return p.shortest_path(a); }));
           })
      .def("least_delay", &Cover::least, Released());
}

void bind_traffic(py::module_& m) {
  auto check_present = [](const Traffic& t, Agent a) {
    t.problem->check_agent(a);
    require(!t.path(a).empty(), "the agent has no path");
  };
  Shared<Traffic>(m, "Traffic")
      .def(py::init([](std::shared_ptr<Problem> p) { return std::make_shared<Traffic>(given(p)); }))
      .def("put",
           [](Traffic& t, Agent a, const Ints& array) {
             Path path = to_path(array);
             const Problem& p = *t.problem;
             p.check_agent(a);
             p.check_walk(a, path);
             require(path[0] == p.starts[a] && path.back() == p.goals[a], "a path has wrong ends");
             t.put(a, std::move(path));
           })
      .def("path",
           [=](const Traffic& t, Agent a) { return check_present(t, a), from_path(t.path(a)); })
      .def(
          "collisions", [](Traffic& t) { return t.collisions(); }, Released())
      .def(
          "collisions",
          [](Traffic& t, const Agents& of) {
            std::vector<Collision> found;
            for (const Collision& c : t.collisions()) {
              const Agents& in = std::get<2>(c);
              if (std::find_first_of(in.begin(), in.end(), of.begin(), of.end()) == in.end())
                continue;
              found.push_back(c);
            }
            return found;
          },
          Released())
      .def("blockers",
           [=](Traffic& t, Agent a, size_t size, int32_t walks) {
             return check_present(t, a), blockers(t, a, size, walks);
           })
      .def("bystanders", [=](Traffic& t, Agent a, size_t size, size_t cells) {
        return check_present(t, a), bystanders(t, a, size, cells);
      });
  py::class_<SafeIntervalSearch>(m, "SafeIntervalSearch")
      .def(py::init([](std::shared_ptr<Problem> p) { return SafeIntervalSearch(given(p)); }))
      .def("within",
           [](SafeIntervalSearch& s, Agent a, const Constraints& c, int32_t max_cost) {
             s.problem->check_agent(a);
             const Path path = without_gil([&] { return s.run(a, c, std::max(max_cost, -1)); });
             return path.empty() ? std::nullopt : std::optional(from_path(path));
           })
      .def(
          "replan",
          [](SafeIntervalSearch& s, Traffic& t, const Agents& agents, int64_t max_total) {
            require(s.problem == t.problem, "the traffic is of another problem");
            s.problem->check_agents(agents);
            return replan_in_order(t, s, agents, max_total);
          },
          Released());
}

void bind_diagrams(py::module_& m) {
  py::class_<Constraints>(m, "Constraints")
      .def(py::init([](std::shared_ptr<Problem> p) { return Constraints(given(p)); }))
      .def("without_stands",
           [](const Constraints& c, const Ints& rows) { return c.without_stands(to_marks(rows)); })
      .def("without_move", [](const Constraints& c, Vertex from, Vertex to,
                              int32_t time) { return c.without_move(from, to, time); })
      .def("without_vertex",
           [](const Constraints& c, Vertex v, int32_t time) { return c.without_vertex(v, time); });
  auto check_pair = [](const Diagram& a, const Diagram& b) {
    require(a.problem == b.problem && a.agent != b.agent, "the diagrams are no pair");
  };
  py::class_<Diagram>(m, "Diagram")
      .def_static(
          "build",
          [](std::shared_ptr<Problem> p, Agent a, const Constraints& c, int32_t cost, size_t most) {
            given(p)->check_agent(a);
            return Diagram::build(p, a, c, cost, most);
          },
          Released())
      .def("__len__", [](const Diagram& d) { return d.size(); })
      .def("layer",
           [](const Diagram& d, int32_t time) {
             require(time >= 0, "no such step");
             std::vector<Mark> marks;
             const Diagram::Layer layer = d.layer(time);
             for (int32_t i = 0; i < layer.size; ++i) marks.push_back({time, layer[i]});
             return from_marks(marks);
           })
      .def("least_colliding",
           [](const Diagram& d, const Traffic& t, const Agents& dear, uint16_t price) {
             require(d.problem == t.problem, "the traffic is of another problem");
             Weights weights(d.problem->agents(), 1);
             for (Agent a : dear) d.problem->check_agent(a), weights[a] = price;
             weights[d.agent] = 0;
             return from_path(without_gil([&] { return d.least_colliding(t, weights); }));
           })
      .def(
          "forced_collision",
          [=](const Diagram& a, const Diagram& b) {
            return check_pair(a, b), forced_collision(a, b);
          },
          Released())
      .def("exclusions",
           [=](const Diagram& a, const Diagram& b, const Ints& of_a, const Ints& of_b) {
             check_pair(a, b);
             const Path path_a = to_path(of_a), path_b = to_path(of_b);
             require(!path_a.empty() && !path_b.empty(), "a path is empty");
             const Exclusions e = without_gil([&] { return exclusions(a, b, path_a, path_b); });
             return std::pair(std::pair(from_marks(e.doomed[0]), from_marks(e.doomed[1])),
                              std::pair(from_marks(e.rivals[0]), from_marks(e.rivals[1])));
           });
}

void bind_searches(py::module_& m) {
  using Outcome = SearchTree::Outcome;
  using Arrays = std::vector<Ints>;
  using Flags = std::vector<bool>;
  py::enum_<Outcome>(m, "Outcome")
      .value("FOUND", Outcome::kFound)
      .value("NO_PATH", Outcome::kNoPath)
      .value("REACHED_LIMIT", Outcome::kReachedLimit)
      .value("PAUSED", Outcome::kPaused);
  py::class_<SearchTree>(m, "SearchTree")
      .def(py::init([](std::shared_ptr<Problem> p, const Agents& agents, Sides box, int32_t time,
                       const Arrays& leads, const Path& exits, const Flags& parks,
                       std::shared_ptr<Traffic> traffic) {
        return std::make_unique<SearchTree>(given(p), agents, to_box(box), time, to_paths(leads),
                                            exits, parks, traffic);
      }))
      .def_readonly("expansions", &SearchTree::expansions)
      .def(
          "search", [](SearchTree& t, int64_t f, uint32_t quota) { return t.search(f, quota); },
          Released())
      .def("open_bound", [](const SearchTree& t) { return t.open_bound(); })
      .def(
          "outside_bound", [](SearchTree& t) { return t.outside_bound(); }, Released())
      .def("repair", [](const SearchTree& t) { return from_paths(t.repair()); })
      .def(
          "widen", [](SearchTree& t, Sides box) { t.widen(to_box(box)); }, Released())
      .def("move_start",
           [](SearchTree& t, int32_t time, const Arrays& leads, const Arrays& all) {
             const auto new_leads = to_paths(leads), whole = to_paths(all);
             return without_gil([&] { return t.move_start(time, new_leads, whole); });
           })
      .def(
          "move_goal",
          [](SearchTree& t, const Path& exits, const Flags& parks) { t.move_goal(exits, parks); },
          Released());
  py::class_<Lacam>(m, "Lacam")
      .def(py::init([](std::shared_ptr<Problem> p, const Agents& order) {
        return std::make_unique<Lacam>(given(p), order);
      }))
      .def_property_readonly("exhausted", [](const Lacam& l) { return l.exhausted(); })
      .def("search", [](Lacam& l, uint32_t quota) {
        const auto paths = without_gil([&] { return l.search(quota); });
        return paths ? std::optional(from_paths(*paths)) : std::nullopt;
      });
}

}  // namespace
}  // namespace xstar

PYBIND11_MODULE(_native, m) {
  xstar::bind_budget(m);
  xstar::bind_graph(m);
  xstar::bind_problem(m);
  xstar::bind_traffic(m);
  xstar::bind_diagrams(m);
  xstar::bind_searches(m);
}
