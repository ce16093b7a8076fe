cmake_minimum_required(VERSION 3.22)
project(multihop_localization C CXX)
include(cmake/ros_wheels.cmake)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

set(message_dependencies builtin_interfaces geometry_msgs std_msgs)
foreach(dependency IN LISTS message_dependencies)
  find_package(${dependency} REQUIRED)
endforeach()
file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES ${message_dependencies})
drop_wheel_builder_includes()

ament_python_install_package(multihop PACKAGE_DIR src/multihop)

# bin is on the PATH, and lib/<package> is where `ros2 run` looks.
configure_file(cmake/multihop.in scripts/multihop @ONLY)
install(PROGRAMS "${PROJECT_BINARY_DIR}/scripts/multihop" DESTINATION bin)
install(PROGRAMS "${PROJECT_BINARY_DIR}/scripts/multihop" DESTINATION lib/${PROJECT_NAME})
foreach(node robot_localizer adapter sensor)
  configure_file(cmake/node.in scripts/${node} @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/scripts/${node}" DESTINATION lib/${PROJECT_NAME})
endforeach()

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY cmake/ DESTINATION share/${PROJECT_NAME}/cmake)
install(FILES CMakeLists.txt DESTINATION share/${PROJECT_NAME})

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test
    ENV MULTIHOP_REQUIRE_ROS=1
    TIMEOUT 1800
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  )
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
