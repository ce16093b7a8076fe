# robot_localization fuses /robot/pose with odometry, and publishes map -> odom itself.
# Give this file to both nodes: its last section switches the localizer's own transform off.
ekf_filter_node:
  ros__parameters:
    frequency: 30.0
    two_d_mode: true
    publish_tf: true
    map_frame: map
    odom_frame: odom
    base_link_frame: base_link
    world_frame: map

    # Each list is x, y, z; roll, pitch, yaw; their speeds; and the linear accelerations.
    # Of odometry only the speeds count, since its pose drifts. Add an IMU's yaw rate likewise.
    odom0: /odom
    odom0_config: [false, false, false,
                   false, false, false,
                   true,  true,  false,
                   false, false, true,
                   false, false, false]
    odom0_differential: false
    odom0_queue_size: 10

    # No rejection threshold: after a kidnapping the pose jumps, and rightly so.
    pose0: /robot/pose
    pose0_config: [true,  true,  false,
                   false, false, true,
                   false, false, false,
                   false, false, false,
                   false, false, false]
    pose0_differential: false
    pose0_relative: false
    pose0_queue_size: 10

/**/localizer:
  ros__parameters:
    tf_broadcast: false
