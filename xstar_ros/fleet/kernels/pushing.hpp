// Brings robots to their goals one after another, from the ends of the routes, by pushing aside
// those on the way: like the push of Luna and Bekris (2011). Each move goes into an empty cell, so
// the graph can still be driven. Moves that do not depend on each other are driven at the same
// time.
#pragma once
#include <queue>
#include <unordered_map>
#include <unordered_set>

#include "dependency_graph.hpp"

namespace xstar {

// What a push is charged besides its moves. `costs.py` explains each.
struct PushPrices {
  double astray, wait, chance;
};

class Pushing {
 public:
  // The `seed` decides between ways that are about as good.
  Pushing(DependencyGraph& graph, PushPrices prices, unsigned seed)
      : graph_(graph), map_(graph.roadmap), prices_(prices), seed_(seed) {}

  // If that fails, nothing changes.
  void bring(Route& route) {
    moved_.clear();
    if (!route.arrives()) clear_and_drive(route);
    if (route.arrives()) return;
    for (; !moved_.empty(); moved_.pop_back()) graph_.retract(*moved_.back());
  }

  long work = 0;

 private:
  struct Step {
    double cost;
    int from;
    Route* mover;  // the robot that would move on from here
  };

  // Each round takes a robot off the way, or adds a cell to it.
  void clear_and_drive(Route& route) {
    std::vector<int> way = way_back(route);  // from the goal to the robot
    if (way.front() != route.field.goal) return;
    way_ = {way.begin(), way.end()};
    auto taken = [&](int cell) { return ending_on(cell) && ending_on(cell) != &route; };
    for (int rounds = map_.size(); rounds > 0 && !route.arrives(); --rounds) {
      auto first = std::find_if(way.rbegin(), way.rend(), taken);
      if (first == way.rend()) {
        for (auto cell = way.rbegin() + 1; cell != way.rend() && move(route, *cell);) ++cell;
        return;
      }
      if (vacate(*ending_on(*first), way.back())) continue;
      size_t before = route.cells.size();  // It backs off, to let them out.
      if (!vacate(route, way.back())) return;
      way.insert(way.end(), route.cells.begin() + before, route.cells.end());
      way_.insert(route.cells.begin() + before, route.cells.end());
    }
  }

  std::vector<int> way_back(const Route& route) const {
    std::vector<int> way{route.cells.back()};
    for (int cell = -1; cell != way.back();) {
      double least = kNever;
      int best = cell = way.back();
      for (int d = 0; d < 4; ++d) {
        int to = map_.next(cell, d);
        if (to < 0 || route.field.cost[to] >= route.field.cost[cell]) continue;
        double cost =
            map_.price(cell, d, route.body) + route.field.cost[to] +
            map_.straight(cell, d, route.body) * (1 + bool(ending_on(to)) + 4 * chance(to));
        if (cost < least) least = cost, best = to;
      }
      if (best != cell) way.push_back(best);
    }
    return {way.rbegin(), way.rend()};
  }

  // Shift a chain of robots towards the cheapest empty cell off the way, but not through `wall`.
  bool vacate(Route& first, int wall) {
    int start = first.cells.back();
    std::unordered_map<int, Step> steps{{start, {0, -1, &first}}};
    std::priority_queue<std::pair<double, int>> open;
    for (open.push({0, start}); !open.empty(); ++work) {
      auto [minus, cell] = open.top();
      open.pop();
      Step here = steps[cell];
      if (-minus > here.cost) continue;
      if (!ending_on(cell) && !way_.count(cell) && !graph_.no_waiting[cell])
        return shift(steps, cell);
      for (int d = 0; d < 4; ++d) {
        int to = map_.next(cell, d);
        if (to < 0 || to == wall || (start == wall && way_.count(to))) continue;
        double cost = here.cost + price(*here.mover, cell, d);
        auto known = steps.find(to);
        if (cost == kNever || (known != steps.end() && known->second.cost <= cost)) continue;
        Route* there = ending_on(to);
        steps[to] = {cost, cell, there && there->cells.back() == to ? there : here.mover};
        open.push({-cost, to});
      }
    }
    return false;
  }

  // Each robot of the chain takes the place of the next, and the last one the empty cell.
  bool shift(std::unordered_map<int, Step>& steps, int empty) {
    std::vector<int> cells;
    for (int cell = empty; steps[cell].from >= 0;) {
      cells.push_back(cell);
      Route& mover = *steps[cell = steps[cell].from].mover;
      if (mover.cells.back() != cell) continue;
      for (; !cells.empty(); cells.pop_back()) {
        if (!move(mover, cells.back())) return false;
      }
    }
    return true;
  }

  // In moves.
  double price(const Route& route, int from, int d) const {
    int to = map_.next(from, d);
    const auto& left = route.field.cost;
    if (map_.price(from, d, route.body) == kNever || left[to] == kNever) return kNever;
    double astray = route.arrives() ? 0 : left[to] > left[from] ? 1 : -1;
    double wait = free_at(to) - std::max(graph_.free_to_leave(route), free_at(from));
    wait = std::max(0.0, wait / map_.straight(from, d, route.body) - 1);
    return 1 + prices_.astray * astray + prices_.wait * wait + chance(to);
  }

  double free_at(int cell) const {
    if (graph_.at(cell).empty()) return 0;
    Visit last = graph_.at(cell).back();
    return last.last() ? graph_.free_to_leave(*last.route) : last.ends();
  }

  bool move(Route& route, int cell) {
    bool arrived = route.arrives();
    if (!graph_.append(route, cell)) return false;
    if (!arrived) route.arrival = int(route.cells.size()) - 1;
    moved_.push_back(&route), ++work;
    return true;
  }

  Route* ending_on(int cell) const {
    const auto& visits = graph_.at(cell);
    return !visits.empty() && visits.back().last() ? visits.back().route : nullptr;
  }

  double chance(int cell) const {
    unsigned hash = (seed_ + unsigned(cell)) * 2654435761u;
    return prices_.chance * ((hash ^ hash >> 15) * 2246822519u >> 24) / 256;
  }

  DependencyGraph& graph_;
  const Roadmap& map_;
  PushPrices prices_;
  unsigned seed_;
  std::vector<Route*> moved_;
  std::unordered_set<int> way_;
};

}  // namespace xstar
