// A Gazebo Classic world plug-in that trades lines of text with a test over a Unix socket.
//
// Every <period> physics steps it sends the time in nanoseconds, each robot's x, y and yaw, and
// the pairs of models that have touched since the last line (the floor aside). It then holds the
// world still until it has read each robot's left and right wheel speed.

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cstdio>
#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/physics.hh>
#include <set>
#include <string>
#include <vector>

namespace {

class Bridge : public gazebo::WorldPlugin {
 public:
  void Load(gazebo::physics::WorldPtr world, sdf::ElementPtr sdf) override {
    world_ = world;
    period_ = sdf->Get<unsigned>("period");
    for (const auto& model : world->Models()) {
      if (!model->IsStatic()) robots_.push_back(model);
    }
    world->Physics()->GetContactManager()->SetNeverDropContacts(true);
    Connect(sdf->Get<std::string>("socket"));
    update_ = gazebo::event::Events::ConnectWorldUpdateEnd([this] { Update(); });
  }

 private:
  void Connect(const std::string& path) {
    sockaddr_un address{};
    address.sun_family = AF_UNIX;
    path.copy(address.sun_path, sizeof address.sun_path - 1);
    const int peer = socket(AF_UNIX, SOCK_STREAM, 0);
    if (connect(peer, reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) {
      std::perror(path.c_str());
      _exit(1);
    }
    in_ = fdopen(peer, "r");
    out_ = fdopen(dup(peer), "w");
  }

  void Update() {
    NoteContacts();
    if (world_->Iterations() % period_ != 0) return;
    Report();
    for (const auto& robot : robots_) {
      for (const char* name : {"left_axle", "right_axle"}) {
        double speed = 0;
        if (std::fscanf(in_, "%lf", &speed) != 1) _exit(0);  // The test has hung up.
        const auto axle = robot->GetJoint(name);
        axle->SetParam("fmax", 0, axle->GetEffortLimit(0));
        axle->SetParam("vel", 0, speed);
      }
    }
  }

  void NoteContacts() {
    const auto* contacts = world_->Physics()->GetContactManager();
    for (unsigned i = 0; i < contacts->GetContactCount(); ++i) {
      const auto* contact = contacts->GetContact(i);
      const std::string one = contact->collision1->GetModel()->GetName();
      const std::string other = contact->collision2->GetModel()->GetName();
      if (one != "map-floor" && other != "map-floor") touched_.insert(one + "+" + other);
    }
  }

  void Report() {
    const auto time = world_->SimTime();
    std::fprintf(out_, "%lld", time.sec * 1000000000LL + time.nsec);
    for (const auto& robot : robots_) {
      const auto pose = robot->WorldPose();
      std::fprintf(out_, " %.6f %.6f %.6f", pose.Pos().X(), pose.Pos().Y(), pose.Rot().Yaw());
    }
    for (const auto& pair : touched_) std::fprintf(out_, " %s", pair.c_str());
    touched_.clear();
    std::fputc('\n', out_);
    std::fflush(out_);
  }

  gazebo::physics::WorldPtr world_;
  std::vector<gazebo::physics::ModelPtr> robots_;
  std::set<std::string> touched_;
  unsigned period_ = 1;
  std::FILE* in_ = nullptr;
  std::FILE* out_ = nullptr;
  gazebo::event::ConnectionPtr update_;
};

}  // namespace

GZ_REGISTER_WORLD_PLUGIN(Bridge)
