// Makes gzserver one of Alight's worlds: it steps and renders only when asked to, over an inherited socket.
// The other end, and the meaning of each number, is in alight/sim/gazebo/world.py.

#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <condition_variable>
#include <cstring>
#include <mutex>
#include <vector>

#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/Collision.hh>
#include <gazebo/physics/Contact.hh>
#include <gazebo/physics/ContactManager.hh>
#include <gazebo/physics/Link.hh>
#include <gazebo/physics/Model.hh>
#include <gazebo/physics/PhysicsEngine.hh>
#include <gazebo/physics/PhysicsIface.hh>
#include <gazebo/physics/World.hh>
#include <gazebo/rendering/Camera.hh>
#include <gazebo/rendering/RenderingIface.hh>
#include <gazebo/rendering/Scene.hh>
#include <gazebo/rendering/Visual.hh>
#include <gazebo/sensors/CameraSensor.hh>
#include <gazebo/sensors/ImuSensor.hh>
#include <gazebo/sensors/RaySensor.hh>
#include <gazebo/sensors/SensorsIface.hh>

namespace alight {

using namespace gazebo;
using ignition::math::Pose3d;
using ignition::math::Quaterniond;
using ignition::math::Vector3d;

enum Operation { kPlace, kStep, kRender, kSense };
using Request = std::array<double, 21>;

constexpr const char* kCameras[] = {"bottom_camera", "front_camera"};
// The scene learns of the models through messages, which are only handled while the world runs.
constexpr int kWarmUpFrames = 20;

Vector3d VectorAt(const double* v) { return {v[0], v[1], v[2]}; }
Pose3d PoseAt(const double* v) { return {VectorAt(v), Quaterniond(v[6], v[3], v[4], v[5])}; }

// There is nothing to save, and an orderly shutdown would wait for the thread that calls this.
[[noreturn]] void Fail(const std::string& cause) {
  std::cerr << "[Err] Alight's plugin stops: " << cause << std::endl;
  _exit(1);
}

[[noreturn]] void FailOnSocket(const std::string& verb) {
  const std::string cause = std::strerror(errno);
  Fail("it cannot " + verb + " its socket: " + cause);
}

template <typename Sensor>
std::shared_ptr<Sensor> FindSensor(const std::string& name) {
  return std::dynamic_pointer_cast<Sensor>(sensors::get_sensor(name));
}

class Link : public SystemPlugin {
 public:
  void Load(int, char**) override {
    const char* descriptor = getenv("ALIGHT_SOCKET");
    if (!descriptor) Fail("ALIGHT_SOCKET is not set: this plugin is for Alight to load");
    socket_ = std::stoi(descriptor);
    // Python makes a socket non-blocking if the process has a default time-out, which rospy sets.
    if (fcntl(socket_, F_SETFL, fcntl(socket_, F_GETFL) & ~O_NONBLOCK) < 0) FailOnSocket("use");
    connections_ = {
        event::Events::ConnectWorldUpdateBegin([this](const common::UpdateInfo&) { BeforeStep(); }),
        event::Events::ConnectWorldUpdateEnd([this] { AfterStep(); }),
        event::Events::ConnectRender([this] { OnRender(); }),
    };
  }

 private:
  // These run on the physics thread.

  void BeforeStep() {
    if (!world_) FindModels();
    if (frames_seen_ < kWarmUpFrames) {
      common::Time::MSleep(2);
      return;
    }
    if (!world_->PhysicsEnabled()) {
      world_->SetPhysicsEnabled(true);
      Send({});
    }
    while (steps_left_ == 0) Serve();
    drone_->AddForce(VectorAt(&request_[2]));
    drone_->AddTorque(VectorAt(&request_[5]));
  }

  void AfterStep() {
    if (steps_left_ == 0 || --steps_left_ > 0) return;
    double on_deck = 0, on_ground = 0, struck = 0;
    const auto* contacts = world_->Physics()->GetContactManager();
    for (unsigned n = 0; n < contacts->GetContactCount(); ++n) {
      auto *ours = contacts->GetContact(n)->collision1, *other = contacts->GetContact(n)->collision2;
      if (other->GetLink() == drone_) std::swap(ours, other);
      if (ours->GetLink() != drone_) continue;
      const bool foot = ours->GetName().rfind("foot", 0) == 0;
      const bool board = other->GetModel()->GetName() == "boards";
      ++(!foot || board ? struck : other->GetLink() == deck_ ? on_deck : on_ground);
    }
    const auto [p, q] = std::pair(drone_->WorldPose().Pos(), drone_->WorldPose().Rot());
    const auto v = drone_->WorldLinearVel(), w = drone_->RelativeAngularVel();
    Send({p.X(), p.Y(), p.Z(), q.X(), q.Y(), q.Z(), q.W(), v.X(), v.Y(), v.Z(), w.X(), w.Y(), w.Z(),
          on_deck, on_ground, struck});
  }

  void FindModels() {
    world_ = physics::get_world();
    world_->SetPhysicsEnabled(false);
    world_->Physics()->GetContactManager()->SetNeverDropContacts(true);
    world_->Physics()->SetRealTimeUpdateRate(0.0);
    for (auto [name, link] : {std::pair("quadrotor", &drone_), std::pair("rover", &deck_)}) {
      const auto model = world_->ModelByName(name);
      if (!model) Fail(std::string("the world has no model called ") + name);
      *link = model->GetLink();
    }
  }

  void Serve() {
    Receive();
    switch (static_cast<int>(request_[0])) {
      case kPlace:
        world_->Physics()->SetMaxStepSize(request_[1]);
        return Place(*drone_, &request_[2]);
      case kStep:
        steps_left_ = static_cast<int>(request_[1]);
        return Place(*deck_, &request_[8]);
      case kRender: {
        std::unique_lock lock(mutex_);
        render_wanted_ = true;
        return rendered_.wait(lock, [this] { return !render_wanted_; });
      }
      case kSense: {
        const auto imu = FindSensor<sensors::ImuSensor>("imu");
        const auto f = imu->LinearAcceleration(), w = imu->AngularVelocity();
        return Send({f.X(), f.Y(), f.Z(), w.X(), w.Y(), w.Z(), FindSensor<sensors::RaySensor>("range")->Range(0)});
      }
      default:
        Fail("it was sent an unknown operation. Run scripts/setup gazebo to rebuild it");
    }
  }

  static void Place(physics::Link& link, const double* body) {
    link.GetModel()->SetWorldPose(PoseAt(body));
    link.SetLinearVel(VectorAt(body + 7));
    link.SetAngularVel(PoseAt(body).Rot() * VectorAt(body + 10));
  }

  // This runs on the rendering thread, while the physics thread waits for it.
  void OnRender() {
    const auto scene = rendering::get_scene();
    const auto drone = scene ? scene->GetVisual("quadrotor") : nullptr;
    const auto deck = scene ? scene->GetVisual("rover") : nullptr;
    if (!drone || !deck) return;
    if (frames_seen_ < kWarmUpFrames) ++frames_seen_;

    std::lock_guard lock(mutex_);
    if (!render_wanted_) return;
    const auto camera = FindSensor<sensors::CameraSensor>(kCameras[static_cast<int>(request_[1])])->Camera();
    // The scene's own poses trail the physics by a message or two.
    drone->SetWorldPose(PoseAt(&request_[2]));
    deck->SetWorldPose(PoseAt(&request_[9]));
    camera->Render(true);
    camera->PostRender();
    SendBytes(camera->ImageData(), camera->ImageByteSize());
    render_wanted_ = false;
    rendered_.notify_one();
  }

  void Receive() {
    auto* next = reinterpret_cast<char*>(&request_);
    for (size_t size = sizeof request_; size > 0;) {
      const ssize_t received = TEMP_FAILURE_RETRY(recv(socket_, next, size, 0));
      if (received < 0) FailOnSocket("read from");
      if (received == 0) Fail("the simulator closed the socket");
      next += received;
      size -= received;
    }
  }

  // Every answer but an image has the size of a request.
  void Send(const Request& answer) const { SendBytes(&answer, sizeof answer); }

  void SendBytes(const void* data, size_t size) const {
    for (auto* next = static_cast<const char*>(data); size > 0;) {
      const ssize_t sent = TEMP_FAILURE_RETRY(send(socket_, next, size, MSG_NOSIGNAL));
      if (sent < 0) FailOnSocket("write to");
      next += sent;
      size -= sent;
    }
  }

  int socket_ = -1;
  int steps_left_ = 0;
  Request request_{};
  physics::WorldPtr world_;
  physics::LinkPtr drone_, deck_;
  std::vector<event::ConnectionPtr> connections_;
  std::atomic<int> frames_seen_{0};
  std::mutex mutex_;
  std::condition_variable rendered_;
  bool render_wanted_ = false;
};

GZ_REGISTER_SYSTEM_PLUGIN(Link)

}  // namespace alight
