// The action dependency graph: each robot's route, and the order of the visits to each cell.
// A visit may begin once the one before it in its cell has ended. The cells of an exclusive zone
// share one order, that of their `lock`. A passage, the moves through cells where robots do not
// wait and the one out of them, begins only when all of its visits may.
#pragma once
#include <map>
#include <set>
#include <string>

#include "roadmap.hpp"

namespace xstar {

struct Route {
  std::string name;
  std::vector<int> cells;     // the first is the cell that the robot holds now
  std::vector<double> times;  // when it is expected in each
  int arrival = 0;            // the visit at which it first reaches its goal; the rest gives way
  double stay_until = -kNever;
  double ready = 0;  // when it will be in its first cell
  Point heading;
  Body body;
  double reluctance = 0;    // the price of making it step aside from its last cell
  double dwell = 0;         // for which it is moved for nobody, once it is at its goal
  std::vector<int> behind;  // the cells that it has held lately, and may not have passed yet
  std::vector<Point> line;  // what it has yet to drive to get to its first cell
  Field field;
  std::pair<int, std::vector<int>> steps{-1, {}};  // a cell, and the fewest moves to it
  std::vector<double> scratch;
  bool splits = false;  // whether its next passage must be made move by move, or all would wait
  Motion motion, came;  // in the present run, and into its first cell

  bool complete() const { return cells.back() == field.goal; }
  bool arrives() const { return cells[arrival] == field.goal; }
  Motion first_motion() const { return rolls(heading) ? came : Motion{}; }
};

struct Visit {
  Route* route;
  int index;

  bool last() const { return index + 1 == int(route->cells.size()); }
  double begins() const { return index ? route->times[index] : -kNever; }
  double ends() const { return last() ? kNever : route->times[index + 1]; }
};

class DependencyGraph {
 public:
  explicit DependencyGraph(Roadmap roadmap)
      : roadmap(std::move(roadmap)),
        visits(this->roadmap.size()),
        no_waiting(visits.size()),
        passed_at_(visits.size(), {-kNever, nullptr}),
        turn_(visits.size()),
        free_at_(visits.size()) {
    for (int cell = 0; cell < int(visits.size()); ++cell) lock.push_back(cell);
  }

  std::vector<Visit>& at(int cell) { return visits[lock.at(cell)]; }
  const std::vector<Visit>& at(int cell) const { return visits[lock.at(cell)]; }

  void set_locks(std::vector<int> locks) {
    for (auto& list : visits) list.clear();
    lock = std::move(locks);
    for (auto& [name, route] : routes) put(name, route.cells, route.times, route.arrival);
  }

  // The last visit of the passage that begins with visit `i`. Most are that one move.
  int passage(const Route& route, int i) const {
    auto stops = [&] { return i == route.arrival || i + 1 == int(route.cells.size()); };
    while (no_waiting[route.cells.at(i)] && !stops()) ++i;
    return i;
  }

  int next_passage(const Route& route) const { return route.splits ? 1 : passage(route, 1); }

  // The robot that must leave a cell of the next passage first, if there is one.
  const Route* ahead_of(const Route& route) const {
    for (int i = 1, last = next_passage(route); i <= last; ++i) {
      if (const Route* first = at(route.cells.at(i))[0].route; first != &route) return first;
    }
    return nullptr;
  }

  void put(const std::string& name, std::vector<int> cells, std::vector<double> times,
           int arrival) {
    Route& route = routes[name];
    unlist(route);
    route.name = name, route.cells = std::move(cells), route.times = std::move(times);
    route.arrival = arrival;
    route.stay_until = arrival + 1 < int(route.cells.size()) ? route.times[arrival + 1] : -kNever;
    for (int i = 0; i < int(route.cells.size()); ++i) {
      auto& list = at(route.cells[i]);
      Visit visit{&route, i};
      auto before = [&](Visit other) { return other.begins() < visit.begins(); };
      list.insert(std::partition_point(list.begin(), list.end(), before), visit);
    }
  }

  // Take back the last move of a route.
  void retract(Route& route) {
    auto& list = at(route.cells.back());
    auto own = [&](Visit visit) { return visit.route == &route && visit.last(); };
    list.erase(std::find_if(list.begin(), list.end(), own));
    route.cells.pop_back(), route.times.pop_back();
    route.arrival = std::min(route.arrival, int(route.cells.size()) - 1);
  }

  void remove(Route& route) {
    unlist(route);
    routes.erase(routes.find(route.name));
  }

  // The robot's next move is committed.
  void advance(Route& route) {
    drive(route, 1, route.came);
    auto& left = at(route.cells[0]);
    left.erase(left.begin());
    for (size_t i = 1; i < route.cells.size(); ++i) {
      for (Visit& visit : at(route.cells[i])) {
        if (visit.route == &route && visit.index == int(i)) --visit.index;
      }
    }
    if (route.behind.size() == kBehind) route.behind.pop_back();
    route.behind.insert(route.behind.begin(), route.cells[0]);
    route.cells.erase(route.cells.begin());
    route.times.erase(route.times.begin());
    if (route.arrival-- == 0) route.arrival = int(route.cells.size()) - 1;
    if (route.arrival + 1 == int(route.cells.size())) route.stay_until = -kNever;
  }

  // Put the time of every visit in `scratch`. False if some move can never be made.
  bool predict() {
    const Pace& pace = roadmap.pace;
    for (int cell : passed_) passed_at_[cell] = {-kNever, nullptr};
    passed_.clear();
    for (auto& [name, route] : routes) mark_line(route);
    auto time_of = [&](Route& route, int i, double free_at) {
      double time = route.scratch.back() + drive(route, i, route.motion);
      if (i == route.arrival + 1) {
        time = std::max(time + route.dwell + (i > 1 ? pace.stay : 0), route.stay_until);
      }
      int to = lock[route.cells[i]];
      if (to == lock[route.cells[i - 1]]) return time;
      free_at = std::max(free_at, passed(to, route));
      return std::max(time, free_at + roadmap.headway(route.body));
    };
    if (!run([](Route& route) { return route.ready; }, time_of)) return false;
    for (auto& [name, route] : routes) route.splits = false;
    for (Visit visit : splitting) visit.route->splits |= visit.index == 1;
    return true;
  }

  // Add a move to a route, after every other visit to that cell. False if a route ends there.
  bool append(Route& route, int cell) {
    int d = roadmap.direction(route.cells.back(), cell);
    if (d < 0 || roadmap.price(route.cells.back(), d, route.body) == kNever) return false;
    auto& list = at(cell);
    double free_at = -kNever;
    if (lock[cell] != lock[route.cells.back()]) {
      if (!list.empty() && list.back().last()) return false;
      free_at = std::max(passed(cell, route), list.empty() ? -kNever : list.back().ends());
    }
    double from = std::max(free_to_leave(route), route.ready);
    int index = int(route.cells.size());
    route.cells.push_back(cell);
    Motion motion = route.first_motion();
    for (int i = std::max(1, index - 2); i < index; ++i) drive(route, i, motion);
    from += drive(route, index, motion);
    route.times.push_back(std::max(from, free_at + roadmap.headway(route.body)));
    list.push_back({&route, index});
    return true;
  }

  // When the others' committed moves will have left a cell.
  double passed(int cell, const Route& route) const {
    auto [time, by] = passed_at_[lock[cell]];
    return by == &route ? -kNever : time;
  }

  double free_to_leave(const Route& route) const {
    bool arrives = route.complete() && route.arrival + 1 == int(route.cells.size());
    return route.times.back() +
           (arrives ? route.dwell + (route.arrival ? roadmap.pace.stay : 0) : 0);
  }

  // The same, but from the nearest border of the exclusive zone that the route ends in, if any.
  double out_of_zone(const Route& route) const {
    std::vector<std::pair<int, double>> reached{{route.cells.back(), free_to_leave(route)}};
    std::set<int> seen;
    for (size_t i = 0; i < reached.size(); ++i) {
      auto [cell, time] = reached[i];
      for (int d = 0; d < 4; ++d) {
        int to = roadmap.next(cell, d);
        if (to < 0 || !roadmap.admits(cell, d, route.body)) continue;
        if (lock[to] != lock[cell]) return time;
        if (!seen.insert(to).second) continue;
        reached.push_back({to, time + roadmap.straight(cell, d, route.body)});
      }
    }
    return reached[0].second;
  }

  // What is left to pay for a route that ends at a cell.
  double beyond(const Route& route, int cell) const {
    int d = roadmap.onward(route.field, cell, route.body);
    return route.field.cost[cell] + (d < 0 ? 0 : roadmap.standing[cell][d]);
  }

  // When the robot arrives, plus all that its route is charged. One that ends short of its goal is
  // taken to stand there until the horizon.
  double cost(const Route& route, double horizon, double squeeze) const {
    int last = route.arrives() ? route.arrival : int(route.cells.size()) - 1;
    double cost = route.times[last];
    if (!route.arrives()) cost = std::max(cost, horizon) + beyond(route, route.cells[last]);
    if (last + 1 < int(route.cells.size())) cost += route.reluctance;
    for (int i = 0; i + 1 < int(route.cells.size()); ++i) {
      int cell = route.cells[i];
      if (i < last) cost += roadmap.prices[cell][roadmap.direction(cell, route.cells[i + 1])];
      for (size_t k = 1; k < at(cell).size(); ++k) {
        Visit own = at(cell)[k - 1], behind = at(cell)[k];
        if (own.route != &route || own.index != i || behind.route == &route) continue;
        double late = own.ends() + roadmap.headway(behind.route->body) - behind.begins();
        cost += squeeze * std::max(0.0, late);
      }
    }
    return cost;
  }

  // Call `visit(cell, direction)` for each move from the route's end on to its goal.
  template <class Visit>
  void intended(const Route& route, Visit visit) const {
    if (route.field.goal < 0 || route.arrives()) return;
    for (int cell = route.cells.back(), d;
         (d = roadmap.onward(route.field, cell, route.body)) >= 0;) {
      visit(cell, d);
      cell = roadmap.next(cell, d);
    }
  }

  // The same in the planner's steps, in which a robot may enter a cell as another leaves it.
  bool count_steps() {
    return run([](Route&) { return 0.0; },
               [](Route& route, int, double free_at) {
                 return std::max(route.scratch.back() + 1, free_at);
               });
  }

  Roadmap roadmap;
  std::map<std::string, Route> routes;
  std::vector<std::vector<Visit>> visits;
  std::vector<char> no_waiting;
  std::vector<int> lock;
  std::vector<const Route*> order;  // of the moves, as the last run made them
  std::vector<Visit> splitting;     // the passages that it could not make whole

 private:
  static constexpr size_t kBehind = 6;

  // A line that is pulled taut also blocks cells beside those of its route.
  void mark_line(const Route& route) {
    auto mark = [&](int cell) {
      double time = route.ready;
      for (size_t i = route.line.size(); cell >= 0 && i-- > 1;) {
        Point from = route.line[i - 1], to = route.line[i], at = roadmap.points[cell];
        if (point_to_segment(at, from, to) < roadmap.reach) {
          time -= std::max(0.0, length(to - at) - roadmap.reach) / route.body.speed;
          if (time > passed_at_[lock[cell]].first) passed_at_[lock[cell]] = {time, &route};
          return passed_.push_back(lock[cell]);
        }
        time -= length(to - from) / route.body.speed;
      }
    };
    for (int cell : route.behind) {
      mark(cell);
      for (int d = 0; d < 4; ++d) mark(roadmap.next(cell, d));
    }
  }

  // The time of the move into visit `i`.
  double drive(const Route& route, int i, Motion& motion) const {
    int from = route.cells[i - 1], d = roadmap.direction(from, route.cells[i]);
    return roadmap.drive(from, d, motion, route.heading, route.body);
  }

  void unlist(Route& route) {
    for (int cell : route.cells) {
      auto& list = at(cell);
      auto own = [&](Visit visit) { return visit.route == &route; };
      list.erase(std::remove_if(list.begin(), list.end(), own), list.end());
    }
  }

  // The robot whose turn it is in a cell of the visits from `i` to `last`, if that is another.
  Route* awaited(const Route& route, int i, int last) const {
    for (int k = i; k <= last; ++k) {
      int cell = lock[route.cells[k]], within = k == i && cell == lock[route.cells[k - 1]];
      if (Route* first = visits[cell][turn_[cell] + within].route; first != &route) return first;
    }
    return nullptr;
  }

  // A robot in a circle of waiting robots that could make one move, if there is one.
  Route* breaks_circle(Route* route) const {
    auto next = [&](const Route* each) -> Route* {
      int i = int(each->scratch.size());
      return i < int(each->cells.size()) ? awaited(*each, i, passage(*each, i)) : nullptr;
    };
    for (size_t k = 0; route && k < routes.size(); ++k) route = next(route);
    for (size_t k = 0; route && k < routes.size(); ++k, route = next(route)) {
      if (int i = int(route->scratch.size()); !awaited(*route, i, i)) return route;
    }
    return nullptr;
  }

  // Make every passage whose turn it is, until none is left.
  template <class Start, class Time>
  bool run(Start start, Time time_of) {
    std::vector<Route*> awake;
    size_t left = 0;
    order.clear(), splitting.clear();
    for (auto& [name, route] : routes) {
      for (int cell : route.cells) turn_[lock[cell]] = 0, free_at_[lock[cell]] = -kNever;
      route.scratch.assign(1, start(route));
      route.motion = route.first_motion();
      left += route.cells.size() - 1;
      awake.push_back(&route);
    }
    auto make = [&](Route& route, int i, int last) {
      double free_at = -kNever;
      for (int k = i; k <= last; ++k) free_at = std::max(free_at, free_at_[lock[route.cells[k]]]);
      for (; i <= last && !awaited(route, i, i); ++i, --left) {
        int from = lock[route.cells[i - 1]];
        route.scratch.push_back(free_at_[from] = time_of(route, i, free_at));
        order.push_back(&route);
        if (++turn_[from] < visits[from].size()) awake.push_back(visits[from][turn_[from]].route);
      }
    };
    while (true) {
      while (!awake.empty()) {
        Route& route = *awake.back();
        awake.pop_back();
        for (int i; (i = int(route.scratch.size())) < int(route.cells.size());) {
          int last = passage(route, i);
          if (awaited(route, i, last)) break;
          make(route, i, last);
        }
      }
      auto stuck = [](auto& each) { return each.second.scratch.size() < each.second.cells.size(); };
      if (!left) return true;
      Route* route = breaks_circle(&std::find_if(routes.begin(), routes.end(), stuck)->second);
      if (!route) return false;
      int i = int(route->scratch.size());
      splitting.push_back({route, i});
      make(*route, i, i);
      awake.push_back(route);
    }
  }

  std::vector<std::pair<double, const Route*>> passed_at_;
  std::vector<int> passed_;
  std::vector<size_t> turn_;
  std::vector<double> free_at_;
};

}  // namespace xstar
