"""A round differential-drive robot as an SDF model. Every size follows from its radius."""

from xstar_ros.world.pose import Pose

_BODY_MASS = 10.0
_WHEEL_MASS = 0.5
_WHEEL_FORCE = 15.0
"""Newtons at each rim: enough for 2.7 m/s², too little to make a wheel slip."""


def robot_model(name: str, pose: Pose, radius: float, least: float, lidar: bool) -> str:
    """A cylinder on two wheels and two skids, none of which sticks out.

    `least` is the fleet's smallest radius. It sets how low every body reaches and every lidar
    sits, so that robots of any size see and feel each other.
    """
    wheel, track, skid, top = 0.3 * radius, 1.2 * radius, 0.15 * radius, 0.95 * radius
    height = top - min(skid, 0.5 * least)
    cylinder = f"<cylinder><radius>{radius:g}</radius><length>{height:g}</length></cylinder>"
    nose = f"<box><size>{radius / 2:g} {radius / 5:g} {radius / 10:g}</size></box>"
    upright = _BODY_MASS * (3 * radius**2 + height**2) / 12
    scanner = _lidar(name, radius, 0.7 * least) if lidar else ""
    # The weight rests on the rear skid. The front one hovers, or it could lift the wheels.
    return f"""
    <model name="{name}">
      <pose>{pose.x:.6f} {pose.y:.6f} 0 0 0 {pose.yaw:.6f}</pose>
      <link name="base_link">
        <inertial>
          <pose>{-0.1 * radius:g} 0 {wheel:g} 0 0 0</pose>
          {_inertia(_BODY_MASS, upright, _BODY_MASS * radius**2 / 2)}
        </inertial>
        {solid("body", f"0 0 {top - height / 2:g}", cylinder, "0.1 0.4 0.8")}
        {solid("nose", f"{0.7 * radius:g} 0 {top:g}", nose, "1 0.8 0.1")}
        {_skid("rear_skid", -0.7 * radius, skid, 0.0)}
        {_skid("front_skid", 0.7 * radius, skid, 0.002 * radius)}
        <sensor name="bumper" type="contact">
          <contact><collision>body</collision><topic>/{name}/contacts</topic></contact>
        </sensor>{scanner}
      </link>
      {_wheel("left", track / 2, wheel)}
      {_wheel("right", -track / 2, wheel)}
      <plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">
        <left_joint>left_axle</left_joint>
        <right_joint>right_axle</right_joint>
        <wheel_separation>{track:g}</wheel_separation>
        <wheel_radius>{wheel:g}</wheel_radius>
        <topic>/{name}/cmd_vel</topic>
        <odom_topic>/{name}/wheel_odom</odom_topic>
      </plugin>
      <plugin filename="gz-sim-odometry-publisher-system"
              name="gz::sim::systems::OdometryPublisher">
        <odom_frame>map</odom_frame>
        <robot_base_frame>{name}/base_link</robot_base_frame>
        <odom_topic>/{name}/odom</odom_topic>
        <odom_publish_frequency>20</odom_publish_frequency>
      </plugin>
    </model>"""


def solid(name: str, position: str, shape: str, colour: str) -> str:
    """A shape that is both felt and seen."""
    placed = f"<pose>{position} 0 0 0</pose><geometry>{shape}</geometry>"
    material = f"<material><ambient>{colour} 1</ambient><diffuse>{colour} 1</diffuse></material>"
    return (
        f'<collision name="{name}">{placed}</collision>'
        f'<visual name="{name}_visual">{placed}{material}</visual>'
    )


def _lidar(name: str, radius: float, height: float) -> str:
    """It sits inside the body, where it sees the other robots, and its range begins at the rim."""
    return f"""
        <sensor name="lidar" type="gpu_lidar">
          <pose>0 0 {height:g} 0 0 0</pose>
          <topic>/{name}/scan</topic>
          <gz_frame_id>{name}/base_link</gz_frame_id>
          <update_rate>5</update_rate>
          <always_on>true</always_on>
          <ray>
            <scan><horizontal>
              <samples>360</samples><min_angle>-3.14159</min_angle><max_angle>3.12414</max_angle>
            </horizontal></scan>
            <range><min>{1.05 * radius:g}</min><max>3.5</max></range>
          </ray>
        </sensor>"""


def _inertia(mass: float, level: float, vertical: float) -> str:
    moments = f"<ixx>{level:g}</ixx><iyy>{level:g}</iyy><izz>{vertical:g}</izz>"
    return f"<mass>{mass:g}</mass><inertia>{moments}</inertia>"


def _sphere(radius: float) -> str:
    return f"<sphere><radius>{radius:g}</radius></sphere>"


def _skid(name: str, x: float, radius: float, gap: float) -> str:
    return f"""<collision name="{name}">
          <pose>{x:g} 0 {radius + gap:g} 0 0 0</pose>
          <geometry>{_sphere(radius)}</geometry>
          <surface><friction><ode><mu>0</mu><mu2>0</mu2></ode></friction></surface>
        </collision>"""


def _wheel(side: str, y: float, radius: float) -> str:
    """A ball touches the floor at one point, so the track is exactly what the model says."""
    moment = 0.4 * _WHEEL_MASS * radius**2
    return f"""<link name="{side}_wheel">
        <pose>0 {y:g} {radius:g} 0 0 0</pose>
        <inertial>{_inertia(_WHEEL_MASS, moment, moment)}</inertial>
        {solid("tyre", "0 0 0", _sphere(radius), "0.1 0.1 0.1")}
      </link>
      <joint name="{side}_axle" type="revolute">
        <parent>base_link</parent>
        <child>{side}_wheel</child>
        <axis>
          <xyz>0 1 0</xyz>
          <limit>
            <lower>-1e16</lower><upper>1e16</upper><effort>{_WHEEL_FORCE * radius:g}</effort>
          </limit>
        </axis>
      </joint>"""
