// The kernels as Python sees them. `_native.pyi` documents each call.
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <cstring>

#include "pushing.hpp"
#include "route_search.hpp"

namespace py = pybind11;
using namespace xstar;
using Graph = DependencyGraph;
using Name = const std::string&;
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

namespace {

template <class Row, class T>
std::vector<Row> rows_of(const Array<T>& array, size_t count) {
  if (size_t(array.nbytes()) != count * sizeof(Row)) throw py::value_error("wrong array size");
  std::vector<Row> rows(count);
  if (count) std::memcpy(static_cast<void*>(rows.data()), array.data(), array.nbytes());
  return rows;
}

int checked(const Graph& graph, int cell) {
  if (cell < 0 || cell >= graph.roadmap.size()) throw py::index_error("no such cell");
  return cell;
}

Route& aimed(Graph& graph, Name name) {
  Route& route = graph.routes.at(name);
  if (route.field.goal < 0) throw py::value_error("the robot has no target");
  return route;
}

void add_once(std::vector<std::string>& names, const std::string& name) {
  if (std::find(names.begin(), names.end(), name) == names.end()) names.push_back(name);
}

// The other robots that are expected in a cell at some time between `from` and `until`.
void add_visitors(const Graph& graph, Name name, int cell, double from, double until,
                  std::vector<std::string>& names) {
  for (Visit visit : graph.at(cell)) {
    const Route& other = *visit.route;
    bool meets = other.times[visit.index] < until && visit.ends() > from && other.name != name;
    if (meets) add_once(names, other.name);
  }
}

struct Trial {
  std::map<std::string, std::tuple<std::vector<int>, std::vector<double>, int>> routes;
  std::map<std::string, double> arrivals;
  std::map<std::string, int> moves;
  long work = 0;
};

Trial pushed(Graph& graph, double cut, const std::vector<std::string>& order, unsigned seed,
             std::array<double, 3> prices) {
  std::vector<Route*> brought;
  for (Name name : order) brought.push_back(&graph.routes.at(name));
  for (auto& [name, route] : graph.routes) aimed(graph, name);
  Trial trial;
  auto visits = graph.visits;
  trial.work = visits.size() / 32;  // as many expansions take as long as the copies
  for (auto& [name, route] : graph.routes) {
    trial.routes[name] = {route.cells, route.times, route.arrival};
    trial.work += 4 + route.cells.size() / 4;
    while (route.cells.size() > 1 && route.times.back() > cut) graph.retract(route);
  }
  Pushing pushing(graph, {prices[0], prices[1], prices[2]}, seed);
  for (Route* route : brought) pushing.bring(*route);
  for (auto& [name, route] : graph.routes) {
    if (route.arrives()) trial.arrivals[name] = route.times[route.arrival];
    trial.moves[name] = int(route.cells.size()) - 1;
    auto& [cells, times, arrival] = trial.routes[name];
    cells.swap(route.cells), times.swap(route.times), std::swap(arrival, route.arrival);
  }
  graph.visits = std::move(visits), trial.work += pushing.work;
  return trial;
}

}  // namespace

PYBIND11_MODULE(_native, m) {
  py::class_<Trial>(m, "Trial")
      .def_readonly("routes", &Trial::routes)
      .def_readonly("arrivals", &Trial::arrivals)
      .def_readonly("moves", &Trial::moves)
      .def_readonly("work", &Trial::work);
  py::class_<Graph>(m, "DependencyGraph")
      .def(py::init([](Array<Point> points, Array<int> neighbours, Array<float> admits,
                       Array<float> limits, double reach, std::array<double, 7> p) {
        size_t count = points.size();
        return Graph({rows_of<Point>(points, count),
                      rows_of<std::array<int, 4>>(neighbours, count),
                      rows_of<std::array<float, 4>>(admits, count),
                      rows_of<std::array<float, 4>>(limits, count),
                      reach,
                      {p[0], p[1], p[2], p[3], p[4], p[5], p[6]}});
      }))
      .def("set_prices",
           [](Graph& g, Array<float> moving, Array<float> standing) {
             g.roadmap.set_prices(rows_of<std::array<float, 4>>(moving, g.visits.size()),
                                  rows_of<std::array<float, 4>>(standing, g.visits.size()));
           })
      .def(
          "set_no_waiting",
          [](Graph& g, Array<char> cells) { g.no_waiting = rows_of<char>(cells, g.visits.size()); })
      .def("passage",
           [](Graph& g, Name name) {
             const Route& route = g.routes.at(name);
             return std::vector(&route.cells[0], &route.cells.at(g.next_passage(route)) + 1);
           })
      .def("split_passages", [](Graph& g) { return g.count_steps(), g.splitting.size(); })
      .def("set_locks",
           [](Graph& g, Array<int> locks) {
             auto cells = rows_of<int>(locks, g.visits.size());
             for (int cell : cells) checked(g, cell);
             g.set_locks(std::move(cells));
           })
      .def("put",
           [](Graph& g, Name name, std::vector<int> cells, std::vector<double> times, int arrival) {
             bool valid = cells.size() == times.size() && size_t(arrival) < cells.size();
             for (size_t i = 0; valid && i < cells.size(); ++i) {
               valid = size_t(cells[i]) < g.visits.size() &&
                       (!i || g.roadmap.direction(cells[i - 1], cells[i]) >= 0);
             }
             if (!valid) throw py::value_error("the route does not follow the lattice");
             g.put(name, std::move(cells), std::move(times), arrival);
           })
      .def("route",
           [](Graph& g, Name name) {
             const Route& route = g.routes.at(name);
             return std::tuple(route.cells, route.times, route.arrival);
           })
      .def("remove", [](Graph& g, Name name) { g.remove(g.routes.at(name)); })
      .def("set_start",
           [](Graph& g, Name name, double time, Point heading, double speed, double radius,
              double reluctance, double dwell, std::vector<Point> line) {
             Route& route = g.routes.at(name);
             route.ready = time, route.heading = heading, route.body = {speed, radius};
             route.reluctance = reluctance, route.dwell = dwell, route.line = std::move(line);
           })
      .def("aim",
           [](Graph& g, Name name, int goal) {
             Route& route = g.routes.at(name);
             route.field = g.roadmap.field(checked(g, goal), route.body);
           })
      .def("append", [](Graph& g, Name name,
                        int cell) { return g.append(g.routes.at(name), checked(g, cell)); })
      .def("pushed", pushed)
      .def("cost", [](Graph& g, Name name, double horizon,
                      double squeeze) { return g.cost(aimed(g, name), horizon, squeeze); })
      .def("cost_alone",
           [](Graph& g, Name name) {
             const Route& route = aimed(g, name);
             return route.ready + route.field.cost[route.cells[0]];
           })
      .def("intended",
           [](Graph& g, Name name) {
             std::vector<int> cells;
             g.intended(g.routes.at(name),
                        [&](int cell, int d) { cells.push_back(g.roadmap.next(cell, d)); });
             return cells;
           })
      .def("metres_left",
           [](Graph& g, Name name, Point from, Point goal) {
             const Route& route = g.routes.at(name);
             std::vector<int> cells(route.cells.begin(), route.cells.begin() + route.arrival + 1);
             g.intended(route, [&](int cell, int d) { cells.push_back(g.roadmap.next(cell, d)); });
             double metres = 0;
             for (size_t i = 2; i + 1 < cells.size(); i += 2) {
               metres += length(g.roadmap.points[cells[i]] - from);
               from = g.roadmap.points[cells[i]];
             }
             return metres + length(goal - from);
           })
      .def("due_at",
           [](Graph& g, Name name) {
             const Route& route = g.routes.at(name);
             double time = route.times[route.arrival];
             g.intended(route,
                        [&](int cell, int d) { time += g.roadmap.straight(cell, d, route.body); });
             return time;
           })
      .def("flows",
           [](Graph& g) {
             Array<float> flows({g.visits.size(), size_t(4)});
             std::fill_n(flows.mutable_data(), flows.size(), 0.0f);
             auto flow = flows.mutable_unchecked<2>();
             for (auto& [name, route] : g.routes) {
               g.intended(route, [&](int cell, int d) { ++flow(cell, d); });
             }
             return flows;
           })
      .def("ending_on",
           [](Graph& g, const std::vector<int>& cells) {
             std::vector<std::string> names;
             for (int cell : cells) {
               for (Visit visit : g.at(cell)) {
                 if (visit.last()) add_once(names, visit.route->name);
               }
             }
             return names;
           })
      .def("ahead_of",
           [](Graph& g, Name name) -> std::optional<std::string> {
             const Route* first = g.ahead_of(g.routes.at(name));
             return first ? std::optional(first->name) : std::nullopt;
           })
      .def("advance",
           [](Graph& g, Name name) {
             Route& route = g.routes.at(name);
             if (g.ahead_of(route)) throw py::value_error("not due");
             g.advance(route);
           })
      .def("visits",
           [](Graph& g, int cell) {
             std::vector<std::tuple<std::string, int, double>> found;
             for (Visit visit : g.at(cell)) {
               found.emplace_back(visit.route->name, visit.index, visit.route->times[visit.index]);
             }
             return found;
           })
      .def("visitors",
           [](Graph& g, Name name, const std::vector<int>& cells, const std::vector<double>& times,
              double margin) {
             std::vector<std::string> names;
             for (size_t i = 0; i < cells.size(); ++i) {
               add_visitors(g, name, cells[i], times.at(i) - margin, times[i] + margin, names);
             }
             return names;
           })
      .def("passed",
           [](Graph& g, Name name) {
             std::vector<std::string> names;
             for (int cell : g.routes.at(name).cells) {
               const auto& list = g.at(cell);
               for (size_t k = 0; k + 1 < list.size(); ++k) {
                 if (list[k].last()) add_once(names, list[k].route->name);
               }
             }
             return names;
           })
      .def("retime",
           [](Graph& g) {
             if (!g.predict()) throw py::value_error("some move can never be made");
             py::dict ends;
             for (auto& [name, route] : g.routes) {
               route.times = route.scratch;
               ends[py::str(name)] = route.times.back();
             }
             return ends;
           })
      .def("steps",
           [](Graph& g) {
             if (!g.count_steps()) throw py::value_error("some move can never be made");
             std::map<std::string, std::vector<int>> steps;
             for (auto& [name, route] : g.routes) {
               steps[name].assign(route.scratch.begin(), route.scratch.end());
             }
             return steps;
           })
      .def("order",
           [](Graph& g) {
             g.count_steps();
             std::vector<std::tuple<double, int, const Route*>> moves;
             std::map<const Route*, int> made;
             for (const Route* route : g.order) {
               moves.emplace_back(route->scratch[++made[route]], int(moves.size()), route);
             }
             std::sort(moves.begin(), moves.end());
             py::list names;
             for (auto& move : moves) names.append(std::get<2>(move)->name);
             return names;
           })
      .def("least_steps",
           [](Graph& g, Name name, int from, int goal) {
             Route& route = g.routes.at(name);
             if (route.steps.first != checked(g, goal)) {
               route.steps = {goal, g.roadmap.steps(goal, route.body)};
             }
             return route.steps.second.at(from);
           })
      .def("search", [](Graph& g, Name name, std::tuple<int, double, double, bool, int> q,
                        std::array<double, 5> p, long quota) {
        auto [index, time, horizon, for_good, passing] = q;
        long work = 0;
        Query query{index, time, horizon, for_good, Query::Passing(passing & 3)};
        auto found =
            RouteSearch(g, aimed(g, name), query, {p[0], p[1], p[2], p[3], p[4]}).run(quota, work);
        return std::pair(found, work);
      });
}
