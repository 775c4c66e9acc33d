// Safe-interval path planning (Phillips and Likhachev 2011) for one robot, in seconds of driving.
// A slot is the time between two visits to a cell. The route found fits into the order in force.
#pragma once
#include <deque>
#include <optional>
#include <queue>

#include "dependency_graph.hpp"

namespace xstar {

// What a route is charged besides its time and its edges' prices. `costs.py` explains each.
struct Prices {
  double wait, squeeze, oncoming, stray, unforeseen;
};

// `dependencies.py` explains each.
struct Query {
  int index;
  double time, horizon;
  bool for_good;
  enum Passing { kNobody, kParked, kAnybody, kUnseen } passing;
};

using TimedCells = std::pair<std::vector<int>, std::vector<double>>;

class RouteSearch {
 public:
  RouteSearch(const DependencyGraph& graph, const Route& route, Query query, Prices prices)
      : graph_(graph),
        map_(graph.roadmap),
        route_(route),
        query_(query),
        prices_(prices),
        start_(route.cells.at(query.index)),
        headway_(map_.headway(route.body)),
        beeline_(map_.beeline(route.field, start_, route.body)) {}

  // `expansions` counts the work, and the search gives up after `quota` of it.
  std::optional<TimedCells> run(long quota, long& expansions) {
    if (query_.horizon == kNever && !may_end_at_goal()) return std::nullopt;
    const auto& first = about(start_).slots;
    int slot = 0;
    while (query_.index && first[slot].closes <= route_.times[query_.index]) ++slot;
    push({start_, slot, query_.index ? Motion{} : route_.first_motion(), query_.time, 0, -1});
    for (; !open_.empty() && quota > 0; --quota, ++expansions) {
      auto [minus, index] = open_.top();
      if (end_ >= 0 && -minus >= end_cost_) break;
      open_.pop();
      Node node = nodes_[index];
      if (node.cost > best(node)) continue;
      best(node) = -kNever;  // it is expanded once
      Slot here = about(node.cell).slots[node.slot];
      if (double cost = node.cost + to_end(node, here); cost < end_cost_) {
        end_cost_ = cost, end_ = index;
      }
      for (int d = 0; d < 4; ++d) expand(node, index, d, here.closes);
    }
    return end_ < 0 ? std::nullopt : std::optional(trace(end_));
  }

 private:
  static constexpr double kTick = 1e-3;  // keeps the order of two visits strict

  struct Node {
    int cell, slot;
    Motion motion;
    double time, cost;
    int parent;
  };
  struct Slot {
    double opens, closes, toll;
    std::array<double, 8> best;
  };
  struct Cell {
    std::vector<Slot> slots;
    std::array<double, 4> oncoming{};  // robots that come here from each direction
    double stray = 0;
  };

  // If not, the search would try the whole floor.
  bool may_end_at_goal() {
    const Slot& last = about(route_.field.goal).slots.back();
    return !query_.for_good || last.opens < kNever;
  }

  // What it adds to end the route here.
  double to_end(const Node& node, const Slot& slot) const {
    if (node.cell != route_.field.goal) {
      if (slot.closes < kNever || slot.toll > 0) return kNever;
      return std::max(0.0, query_.horizon - node.time) + graph_.beyond(route_, node.cell);
    }
    if (slot.closes == kNever) return 0;
    bool stays = !query_.for_good && slot.closes > node.time + route_.dwell + 2 * map_.pace.stay;
    return stays ? route_.reluctance : kNever;
  }

  void expand(const Node& node, int index, int d, double closes) {
    double price = map_.price(node.cell, d, route_.body);
    if (price == kNever) return;
    int to = map_.next(node.cell, d);
    Motion motion = node.motion;
    Point heading = query_.index ? 0 : route_.heading;
    double drive = map_.drive(node.cell, d, motion, heading, route_.body);
    const Cell& there = about(to);
    bool within = graph_.lock[to] == graph_.lock[node.cell];
    // Where no route may end, none should wait or turn back either.
    bool no_waiting = node.parent >= 0 && map_.standing[node.cell][d] == kNever;
    if (no_waiting && d == opposite(node.motion.direction)) return;
    double cost =
        node.cost + drive + price + there.stray + prices_.oncoming * about(node.cell).oncoming[d];
    for (int s = 0; s < int(there.slots.size()); ++s) {
      const Slot& slot = there.slots[s];
      if (within && s != node.slot) continue;
      double time = std::max(node.time + drive, within ? -kNever : slot.opens + headway_);
      if (time + kTick >= closes) break;
      if (time >= slot.closes) continue;
      double wait = time - node.time - drive;
      double extra = slot.toll + (no_waiting ? 2 * prices_.squeeze : prices_.wait) * wait +
                     std::min(wait, map_.pace.stop) +
                     prices_.squeeze * std::max(0.0, time + headway_ - closes);
      push({to, s, motion, time, cost + extra, index});
    }
  }

  double& best(const Node& node) {
    int state = 2 * std::max(node.motion.direction, 0) + node.motion.cut;
    return about(node.cell).slots[node.slot].best[state];
  }

  void push(const Node& node) {
    double ahead = route_.field.cost[node.cell];
    if (node.cost >= best(node) || ahead == kNever) return;
    best(node) = node.cost;
    ahead += prices_.unforeseen * std::clamp(query_.horizon - node.time, 0.0, ahead);
    open_.push({-(node.cost + ahead), int(nodes_.size())});
    nodes_.push_back(node);
  }

  Cell& about(int index) { return known_[index] ? *known_[index] : survey(index); }

  Cell& survey(int index) {
    Cell& cell = *(known_[index] = &cells_.emplace_back());
    cell.slots.reserve(graph_.at(index).size() + 1);
    double off = kNever;
    for (size_t i = 1; i < beeline_.size(); ++i) {
      off = std::min(off, point_to_segment(map_.points[index], beeline_[i - 1], beeline_[i]));
    }
    off /= route_.body.speed;
    cell.stray = prices_.stray * off * off / (1 + off * off);
    Slot slot{-kNever, kNever, 0, {}};
    slot.best.fill(kNever);
    if (query_.passing != Query::kUnseen) {
      slot.opens = graph_.passed(index, route_);
      for (Visit visit : graph_.at(index)) {
        const Route& other = *visit.route;
        if (&other == &route_) continue;
        slot.closes = visit.begins();
        cell.slots.push_back(slot);
        slot.opens = visit.ends(), slot.toll = 0;
        if (visit.last() &&
            query_.passing >= (other.complete() ? Query::kParked : Query::kAnybody)) {
          if (!leaves_.count(&other)) leaves_[&other] = graph_.out_of_zone(other);
          slot.opens = leaves_[&other] + 2 * map_.pace.stay;
          slot.toll = other.reluctance;
        }
        if (visit.index && other.cells[visit.index] == index) {
          ++cell.oncoming[map_.direction(index, other.cells[visit.index - 1])];
        }
      }
    }
    slot.closes = kNever;
    cell.slots.push_back(slot);
    return cell;
  }

  TimedCells trace(int index) const {
    TimedCells path;
    for (; index >= 0; index = nodes_[index].parent) {
      path.first.push_back(nodes_[index].cell);
      path.second.push_back(nodes_[index].time);
    }
    std::reverse(path.first.begin(), path.first.end());
    std::reverse(path.second.begin(), path.second.end());
    return path;
  }

  const DependencyGraph& graph_;
  const Roadmap& map_;
  const Route& route_;
  Query query_;
  Prices prices_;
  int start_, end_ = -1;
  double headway_, end_cost_ = kNever;
  std::vector<Point> beeline_;
  std::map<const Route*, double> leaves_;  // when each parked robot could be out of the way
  std::deque<Cell> cells_;
  std::vector<Cell*> known_ = std::vector<Cell*>(map_.size());
  std::vector<Node> nodes_;
  std::priority_queue<std::pair<double, int>> open_;
};

}  // namespace xstar
