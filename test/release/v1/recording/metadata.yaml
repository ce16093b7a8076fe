rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 10028847314
  files:
  - duration:
      nanoseconds: 10028847314
    message_count: 18
    path: recording.mcap
    starting_time:
      nanoseconds_since_epoch: 1797712512130360840
  message_count: 18
  relative_file_paths:
  - recording.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1797712512130360840
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 4
    topic_metadata:
      name: /links
      offered_qos_profiles: []
      serialization_format: cdr
      type: multihop_localization/msg/Links
      type_description_hash: 
        RIHS01_0697f9bda2a6b21ae8943f2308a4e51f2b8d8a0d3cc640bafe9379a047f15ea0
  - message_count: 2
    topic_metadata:
      name: /sensor_t1/estimate
      offered_qos_profiles: []
      serialization_format: cdr
      type: multihop_localization/msg/Estimate
      type_description_hash: 
        RIHS01_47e4cecd03f5a6ee364b2c89a0fff46cb942ccdebe983cfc6df68ddb8ee06bb5
  - message_count: 2
    topic_metadata:
      name: /sensor_t1/hop_counts
      offered_qos_profiles: []
      serialization_format: cdr
      type: multihop_localization/msg/HopCounts
      type_description_hash: 
        RIHS01_f535a1d09609927f44b50607ad176d44b2b1f76e1b136b4fb048c2939e4e1252
  - message_count: 2
    topic_metadata:
      name: /sensor_t1/announcement
      offered_qos_profiles: []
      serialization_format: cdr
      type: multihop_localization/msg/Announcement
      type_description_hash: 
        RIHS01_98e0623d321cd0fe13ed91d70cf5c1321e48748ea75ba9770762ef86a57bedf7
  - message_count: 2
    topic_metadata:
      name: /sensor_1/beacons
      offered_qos_profiles: []
      serialization_format: cdr
      type: multihop_localization/msg/Frame
      type_description_hash: 
        RIHS01_e9e6f0e44258194c46b2d40344b55ea5733c3615a53bd6950ddff3f4d63e8514
  - message_count: 2
    topic_metadata:
      name: /sensor_t1/inbox
      offered_qos_profiles: []
      serialization_format: cdr
      type: multihop_localization/msg/Reception
      type_description_hash: 
        RIHS01_1379ab020c8bf001c8700c3b4682490dacfc2b2bf77d83040fa16e526f4a8924
  - message_count: 2
    topic_metadata:
      name: /field/status
      offered_qos_profiles: []
      serialization_format: cdr
      type: multihop_localization/msg/FieldStatus
      type_description_hash: 
        RIHS01_cb06e875fd89214e29bca0aad00f76186de2598778e619b59596367331ac9e5c
  - message_count: 2
    topic_metadata:
      name: /field/hosts
      offered_qos_profiles: []
      serialization_format: cdr
      type: multihop_localization/msg/HostStatus
      type_description_hash: 
        RIHS01_29c400b952a7ff16beed192823b833c427270dc3fad57103f9c57315209f05c6
  version: 9
