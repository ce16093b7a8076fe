# Nav2 and the localizer for nav2.launch.py: a round robot with no laser, on a map that is known.
/**/localizer:
  ros__parameters:
    lifecycle: true
    transform_tolerance: 0.5

/**/lifecycle_manager:
  ros__parameters:
    autostart: true
    node_names: [map_server, amcl, planner_server, controller_server, behavior_server, bt_navigator]

/**/bt_navigator:
  ros__parameters:
    # Milliseconds. The defaults are too tight for a machine that also simulates a field.
    default_server_timeout: 500
    wait_for_service_timeout: 10000

/**/planner_server:
  ros__parameters:
    planner_plugins: [GridBased]
    GridBased:
      plugin: nav2_navfn_planner::NavfnPlanner
      allow_unknown: false

/**/controller_server:
  ros__parameters:
    controller_frequency: 20.0
    # Seconds for which it stands and waits, as when the heading has just been found.
    failure_tolerance: 0.3
    controller_plugins: [FollowPath]
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5
      rotate_to_heading_angular_vel: 1.0

/**/behavior_server:
  ros__parameters:
    behavior_plugins: [spin, backup, wait]
    spin: {plugin: "nav2_behaviors::Spin"}
    backup: {plugin: "nav2_behaviors::BackUp"}
    wait: {plugin: "nav2_behaviors::Wait"}

/**/global_costmap:
  ros__parameters:
    robot_radius: 0.22
    update_frequency: 1.0
    track_unknown_space: true
    # Nav2 gives up after 60 s without a transform, and a distributed algorithm can take longer.
    initial_transform_timeout: 600.0
    plugins: [static_layer, inflation_layer]
    static_layer: {plugin: "nav2_costmap_2d::StaticLayer"}
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.7
      cost_scaling_factor: 3.0

/**/local_costmap:
  ros__parameters:
    robot_radius: 0.22
    global_frame: odom
    rolling_window: true
    width: 3
    height: 3
    resolution: 0.05
    plugins: [static_layer, inflation_layer]
    static_layer: {plugin: "nav2_costmap_2d::StaticLayer"}
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.7
      cost_scaling_factor: 3.0
