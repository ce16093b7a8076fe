# Builds one package of messages outside colcon. ros/bootstrap/interfaces.py puts this file beside a
# package.xml and a msg folder, and sets PACKAGE, DEPENDENCIES and PYTHON_ONLY.
cmake_minimum_required(VERSION 3.22)
project(${PACKAGE} C CXX)
include(ros_wheels.cmake)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
foreach(dependency IN LISTS DEPENDENCIES)
  find_package(${dependency} REQUIRED)
endforeach()

if(PYTHON_ONLY)
  # rclpy uses the C type support alone, and the C++ one takes longer to compile than all the rest.
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
endif()

file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES ${DEPENDENCIES})
if(PYTHON_ONLY)
  # Parse the heavy headers, Fast CDR's and Python's, once for all the messages.
  set_target_properties(
    ${PROJECT_NAME}__rosidl_typesupport_fastrtps_c ${PROJECT_NAME}__rosidl_generator_py
    PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
  )
endif()
drop_wheel_builder_includes()
ament_package()
