# The ROS 2 wheels export the Python and NumPy include folders of the machine that built them, and
# CMake refuses a folder that does not exist. Drop those: the generator adds this machine's own.
# On any other ROS 2 this changes nothing.
function(drop_wheel_builder_includes)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(folders MATCHES "/opt/python/cp")
      list(FILTER folders EXCLUDE REGEX "^/opt/python/cp")
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
    endif()
  endforeach()
endfunction()
