// Times for moves that are safe when made one after another, so that many can be made at once.
#pragma once
#include <map>
#include <unordered_map>

#include "reservations.hpp"

namespace xstar {

// When each move, of a given duration, can start: after its robot's last, and all earlier that it
// meets.
inline std::vector<double> earliest_starts(
    const std::vector<std::tuple<std::string, Capsule, double>>& moves) {
  double side = kRounding;
  for (auto& [name, capsule, seconds] : moves) side = std::max(side, 3 * std::get<2>(capsule));
  std::vector<double> starts, ends;
  std::unordered_map<std::string, double> busy;
  std::map<std::pair<long, long>, std::vector<int>> squares;
  for (auto& [name, capsule, seconds] : moves) {
    auto [a, b, width] = capsule;
    auto span = [&, width = width](double p, double q) {
      return std::pair(long(std::floor((std::min(p, q) - width) / side)),
                       long(std::floor((std::max(p, q) + width) / side)));
    };
    auto [left, right] = span(a.real(), b.real());
    auto [bottom, top] = span(a.imag(), b.imag());
    double start = busy[name];
    for (long x = left; x <= right; ++x) {
      for (long y = bottom; y <= top; ++y) {
        auto& square = squares[{x, y}];
        for (int earlier : square) {
          auto [c, d, other_width] = std::get<1>(moves[earlier]);
          if (ends[earlier] > start &&
              segment_to_segment(a, b, c, d) < width + other_width - 1e-6) {
            start = ends[earlier];
          }
        }
        square.push_back(int(starts.size()));
        ends.resize(starts.size() + 1, -1);
      }
    }
    starts.push_back(start);
    busy[name] = ends.back() = start + seconds;
  }
  return starts;
}

}  // namespace xstar
