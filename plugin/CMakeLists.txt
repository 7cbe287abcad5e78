# SPDX-License-Identifier: GPL-2.0-or-later
set(CANELY_PLUGIN_DIR ${WIRESHARK_SERIES_DIR}
    CACHE PATH "Where to install the plugins: the folder that holds epan/ and wiretap/")
set(CANELY_PROFILE_DIR ${WIRESHARK_PREFIX}/share/wireshark/profiles
    CACHE PATH "Where to install the CANELy profile: the folder that holds the profiles")

add_compile_options(${STRICT_WARNINGS})

# Builds the sources in the folder `kind` into Wireshark's plugin of that kind.
function(add_wireshark_plugin kind name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${kind}/*.c)
    add_library(${kind}_plugin MODULE ${sources})
    set_target_properties(${kind}_plugin PROPERTIES PREFIX "" OUTPUT_NAME ${name}
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/plugins/${WIRESHARK_SERIES}/${kind})
    # Not -I, which would let epan/ here hide Wireshark's <epan/...>.
    target_compile_options(${kind}_plugin PRIVATE -iquote${CMAKE_CURRENT_SOURCE_DIR})
    target_link_libraries(${kind}_plugin PRIVATE PkgConfig::WIRESHARK ${WIRETAP_LIBRARY} ${ARGN})
    target_link_options(${kind}_plugin PRIVATE LINKER:--as-needed)
    install(TARGETS ${kind}_plugin LIBRARY DESTINATION ${CANELY_PLUGIN_DIR}/${kind} COMPONENT plugin)
endfunction()

add_wireshark_plugin(epan canely canely_engine canely_diagnosis)

# The file reader writes to a private structure, whose layout compat.h knows for these series.
if(WIRESHARK_SERIES MATCHES "^4\\.[0246]$")
    add_wireshark_plugin(wiretap canely_logs canely_core)
else()
    message(STATUS "No file reader for Wireshark ${WIRESHARK_SERIES}; `canely open` reads the logs")
endif()

install(FILES ${PROFILE_FILES} DESTINATION ${CANELY_PROFILE_DIR}/CANELy COMPONENT plugin)
