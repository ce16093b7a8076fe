# Takes the place of the amcl section in a Nav2 parameter file. Start Nav2's navigation_launch.py,
# which has no AMCL, and give the same file to robot_localizer.launch.py as its params_file.
/**/localizer:
  ros__parameters:
    global_frame_id: map
    odom_frame_id: odom
    base_frame_id: base_link
    tf_broadcast: true
    # Every correction reaches Nav2 this late, so AMCL's 1.0 lets a robot that has just found its
    # heading drive on into a wall. Much less, and a busy machine aborts goals.
    transform_tolerance: 0.5
    tag_id: robot
    tag_x: 0.0
    tag_y: 0.0
    # With true it is a lifecycle node named amcl. Add that name to node_names below.
    lifecycle: false

# AMCL's launch file also serves the map that the costmap's static layer needs. Without it, run
# nav2_map_server's map_server, and nav2_lifecycle_manager's lifecycle_manager under this name.
/**/map_server:
  ros__parameters:
    yaml_filename: map.yaml
    frame_id: map

/**/lifecycle_manager_localization:
  ros__parameters:
    autostart: true
    node_names: [map_server]
