// The lattice as a directed graph: whom each edge admits, how long it takes, and its price.
#pragma once
#include <algorithm>
#include <array>
#include <vector>

#include "../../world/kernels/geometry.hpp"

namespace xstar {

constexpr double kNever = INFINITY;

// A value for each cell and direction. Directions 0 to 3 go round: opposite ones differ by 2.
template <class T>
using ByEdge = std::vector<std::array<T, 4>>;

// `costs.py` explains each.
struct Pace {
  double diagonal, bend, stop, radian, gap, lag, stay;
};

struct Body {
  double speed = 1, radius = 0;
};

// How a robot came to a cell: the direction of its last move, and whether that cut a corner.
struct Motion {
  int direction = -1;
  bool cut = false;
};

inline bool rolls(Point heading) { return length(heading) > 0.99; }
inline int opposite(int direction) { return (direction + 2) % 4; }

// The seconds and prices from each cell to a goal, with nobody else about.
struct Field {
  int goal = -1;
  std::vector<float> cost;
};

class Roadmap {
 public:
  // -1 is no neighbour. An edge admits robots up to a radius; one that a rule closes admits none.
  Roadmap(std::vector<Point> points, ByEdge<int> neighbours, ByEdge<float> admits,
          ByEdge<float> limits, double reach, Pace pace)
      : points(std::move(points)),
        reach(reach),
        pace(pace),
        prices(neighbours.size()),
        standing(neighbours.size()),
        neighbours_(std::move(neighbours)),
        admits_(std::move(admits)),
        limits_(std::move(limits)),
        lengths_(neighbours_.size()),
        across_(neighbours_.size()) {
    for (int cell = 0; cell < size(); ++cell) {
      for (int d = 0; d < 4; ++d) {
        int to = next(cell, d), side = (d + 1) % 4, across = next(to, side);
        lengths_[cell][d] = to < 0 ? 0 : float(length(this->points[to] - this->points[cell]));
        across_[cell][d] = across >= 0 && next(next(cell, side), d) == across ? across : -1;
      }
    }
  }

  int size() const { return int(points.size()); }
  int next(int cell, int direction) const { return cell < 0 ? -1 : neighbours_[cell][direction]; }
  bool admits(int cell, int d, Body body) const { return admits_[cell][d] >= body.radius; }

  int direction(int from, int to) const {
    for (int d = 0; d < 4; ++d) {
      if (next(from, d) == to) return d;
    }
    return -1;
  }

  double straight(int from, int d, Body body) const {
    return lengths_[from][d] / std::min<double>(body.speed, limits_[from][d]);
  }

  double price(int from, int d, Body body) const {
    return next(from, d) >= 0 && admits(from, d, body) ? prices[from][d] : kNever;
  }

  // From one robot's reaching its next cell to this one's reaching the cell that it left.
  double headway(Body body) const { return pace.lag + pace.gap / body.speed; }

  // The time of a move, which updates `motion`. A first move starts from `heading`, whose length
  // is 1 for a robot that rolls and less for one that stands; 0 is any heading.
  double drive(int from, int d, Motion& motion, Point heading, Body body) const {
    int to = next(from, d), before = motion.direction;
    double time = straight(from, d, body);
    bool cut = false;
    if (before < 0) {
      Point way = points[to] - points[from];
      double angle = M_PI / 2;
      if (heading != 0.0) angle = std::abs(std::atan2(cross(heading, way), dot(heading, way)));
      time += rolls(heading) && angle < 1.6 ? pace.bend * angle / (M_PI / 2)
                                            : pace.stop + pace.radian * angle;
    } else if (d == opposite(before)) {
      time += 2 * pace.stop + pace.radian * M_PI;
    } else if (d != before) {
      bool open = next(next(next(from, opposite(before)), d), before) == to;
      bool stairs = motion.cut && pace.diagonal < 1;  // which are driven as a straight line
      cut = open && !motion.cut;
      time = (cut ? time * pace.diagonal : time) + pace.bend * (!open ? 2 : stairs ? 0 : 1);
    }
    motion = {d, cut};
    return time;
  }

  // Dijkstra's algorithm with buckets. A cell that is improved within its bucket is taken again.
  Field field(int goal, Body body) const {
    Field field{goal, std::vector<float>(size(), INFINITY)};
    const auto& into = moves_into(body);
    std::vector<std::vector<std::pair<float, int>>> buckets(1, {{field.cost[goal] = 0, goal}});
    float per_second = float(2 * body.speed / reach);
    for (size_t b = 0; b < buckets.size(); ++b) {
      for (size_t k = 0; k < buckets[b].size(); ++k) {
        auto [so_far, cell] = buckets[b][k];
        if (so_far > field.cost[cell]) continue;
        for (auto [from, cost] : into[cell]) {
          float sum = so_far + cost;
          if (!(sum < field.cost[from])) continue;
          size_t bucket = std::min(size_t(sum * per_second), b + kFarthestBucket);
          if (bucket >= buckets.size()) buckets.resize(bucket + 1);
          buckets[std::max(b, bucket)].push_back({field.cost[from] = sum, from});
        }
      }
    }
    return field;
  }

  void set_prices(ByEdge<float> moving, ByEdge<float> ending) {
    prices = std::move(moving), standing = std::move(ending);
    into_.clear();
  }

  // The fewest moves from each cell to a goal under the rules alone; -1 where there is no way.
  std::vector<int> steps(int goal, Body body) const {
    std::vector<int> steps(size(), -1), order{goal};
    steps[goal] = 0;
    for (size_t i = 0; i < order.size(); ++i) {
      for (int d = 0; d < 4; ++d) {
        int from = next(order[i], d);
        if (from >= 0 && steps[from] < 0 && admits(from, opposite(d), body)) {
          steps[from] = steps[order[i]] + 1;
          order.push_back(from);
        }
      }
    }
    return steps;
  }

  // The direction of the best move towards the field's goal, or -1 if there is none.
  int onward(const Field& field, int cell, Body body) const {
    int best = -1;
    double least = kNever;
    for (int d = 0; d < 4; ++d) {
      int to = next(cell, d);
      if (to < 0 || field.cost[to] >= field.cost[cell]) continue;
      if (double sum = move(cell, d, body) + field.cost[to]; sum < least) least = sum, best = d;
    }
    return best;
  }

  // The corners of a short any-angle line from a cell to the field's goal.
  std::vector<Point> beeline(const Field& field, int from, Body body) const {
    std::vector<Point> line{points[from]};
    for (int cell = from, corner = from; cell != field.goal;) {
      int best = -1;
      double least = kNever;
      auto offer = [&](int to, double cost) {
        if (field.cost[to] < field.cost[cell] && cost + field.cost[to] < least) {
          least = cost + field.cost[best = to];
        }
      };
      for (int d = 0; d < 4; ++d) {
        if (next(cell, d) >= 0) offer(next(cell, d), move(cell, d, body));
        if (across_[cell][d] >= 0) offer(across_[cell][d], diagonal(cell, d, body));
      }
      if (best < 0) break;
      if (!in_sight(corner, best)) line.push_back(points[corner = cell]);
      cell = best;
    }
    line.push_back(points[field.goal]);
    return line;
  }

  const std::vector<Point> points;
  const double reach;  // within which a robot keeps another from a cell
  const Pace pace;
  ByEdge<float> prices;    // added to the time of each move; infinite closes it
  ByEdge<float> standing;  // for ending a route before that move, short of the goal

 private:
  static constexpr size_t kFarthestBucket = 1000;
  using MovesInto = std::vector<std::array<std::pair<int, float>, 8>>;

  // For each cell, where its straight and diagonal moves come from, and what they cost.
  const MovesInto& moves_into(Body body) const {
    if (!into_.empty() && body.speed == into_for_.speed && body.radius == into_for_.radius) {
      return into_;
    }
    into_.resize(size()), into_for_ = body;
    for (int cell = 0; cell < size(); ++cell) {
      for (int d = 0; d < 4; ++d) {
        int beside = next(cell, d), across = across_[cell][d], back = opposite(d);
        into_[cell][d] = into_[cell][d + 4] = {cell, INFINITY};
        if (beside >= 0) into_[cell][d] = {beside, move(beside, back, body)};
        if (across >= 0) into_[cell][d + 4] = {across, diagonal(across, back, body)};
      }
    }
    return into_;
  }

  double move(int from, int d, Body body) const {
    return straight(from, d, body) + price(from, d, body);
  }

  // To the cell across the open square between directions d and d + 1.
  double diagonal(int from, int d, Body body) const {
    auto via = [&](int first, int second) {
      int middle = next(from, first);
      double time = straight(from, first, body) + straight(middle, second, body);
      return time * (1 + pace.diagonal) / 2 + price(from, first, body) +
             price(middle, second, body);
    };
    return std::min(via(d, (d + 1) % 4), via((d + 1) % 4, d));
  }

  // Whether moves lead from one cell to another without leaving the line between them by much.
  bool in_sight(int from, int to) const {
    Point a = points[from], b = points[to];
    for (int cell = from; cell != to;) {
      int best = -1;
      double least = kNever;
      for (int d = 0; d < 4; ++d) {
        int other = next(cell, d);
        if (other < 0 || std::norm(points[other] - b) >= std::norm(points[cell] - b)) continue;
        double off = point_to_segment(points[other], a, b) / lengths_[cell][d];
        if (off < std::min(least, 0.75)) least = off, best = other;
      }
      if ((cell = best) < 0) return false;
    }
    return true;
  }

  ByEdge<int> neighbours_;
  ByEdge<float> admits_, limits_, lengths_;
  ByEdge<int> across_;
  mutable MovesInto into_;
  mutable Body into_for_;
};

}  // namespace xstar
