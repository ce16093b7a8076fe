# robot_localization filters /robot/pose, and publishes map -> odom itself.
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
    # As AMCL's transform_tolerance: without it, a lookup at the present time fails.
    transform_time_offset: 0.5
    # The transform is taken against the newest odometry, so the pose must be of now.
    predict_to_current_time: true
    reset_on_time_jump: true

    # The filter starts at its first input of any kind, so odometry or an IMU would have it publish
    # the map's origin until the first fix. The pose holds the odometry already: fuse those in the
    # filter that owns odom -> base_link, and add only other positions on the map here.
    # No rejection threshold: after a kidnapping the pose jumps, and rightly so.
    pose0: /robot/pose
    # x, y, z; roll, pitch, yaw; their speeds; and the linear accelerations.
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
