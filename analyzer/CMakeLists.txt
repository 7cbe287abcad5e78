add_compile_options(${STRICT_WARNINGS})

if(WIN32)
    set(FOR_OTHER_SYSTEMS "_posix\\.c$|/capture/live/")
else()
    set(FOR_OTHER_SYSTEMS "_windows\\.c$")
    set(system_libraries libpcap libmnl)
endif()

# Adds a static library of all the sources in the given folders and below them.
function(add_folder_library name)
    list(TRANSFORM ARGN APPEND /*.c OUTPUT_VARIABLE patterns)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
    list(FILTER sources EXCLUDE REGEX ${FOR_OTHER_SYSTEMS})
    add_library(${name} STATIC ${sources})
endfunction()

# Gives `target` the header embedded_<name>.h, which holds the files that follow.
function(embed_files target name)
    set(header ${CMAKE_CURRENT_BINARY_DIR}/embedded/embedded_${name}.h)
    string(TOUPPER EMBEDDED_${name} array)
    list(JOIN ARGN "," files)
    add_custom_command(
        OUTPUT ${header}
        COMMAND ${CMAKE_COMMAND} -DOUTPUT=${header} -DNAME=${array} -DFILES=${files}
                -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
        DEPENDS ${ARGN} ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
        VERBATIM)
    target_sources(${target} PRIVATE ${header})
    target_include_directories(${target} SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded)
endfunction()

pkg_check_modules(CAPTURE_LIBS REQUIRED IMPORTED_TARGET libdeflate libzip ${system_libraries})
add_folder_library(canely_core util can capture config bounds)
target_include_directories(canely_core PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(canely_core PUBLIC PkgConfig::CORE_LIBS PkgConfig::CAPTURE_LIBS m)

add_folder_library(canely_result result)
target_link_libraries(canely_result PUBLIC canely_core)

add_folder_library(canely_engine protocols engine)
target_link_libraries(canely_engine PUBLIC canely_result)

add_folder_library(canely_diagnosis diagnosis words)
target_link_libraries(canely_diagnosis PUBLIC canely_result)

add_folder_library(canely_sim sim)
target_link_libraries(canely_sim PUBLIC canely_core)

find_file(CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED
          DOC "Chart.js 3 or 4 as one script, from libjs-chart.js")
file(GLOB page_files CONFIGURE_DEPENDS report/page/*.html report/page/*.css report/page/*.js)
add_folder_library(canely_report report)
embed_files(canely_report page ${page_files} ${CHART_JS})
target_link_libraries(canely_report PUBLIC canely_diagnosis PkgConfig::JANSSON)

file(GLOB_RECURSE cli_sources CONFIGURE_DEPENDS cli/*.c)
add_executable(canely ${cli_sources})
embed_files(canely profile ${PROFILE_FILES})
target_compile_definitions(canely PRIVATE WIRESHARK_SERIES="${WIRESHARK_SERIES}"
                           WIRESHARK_GLOBAL_PLUGINS="${WIRESHARK_GLOBAL_PLUGINS}")
target_link_libraries(canely PRIVATE canely_engine canely_report canely_sim)
install(TARGETS canely COMPONENT command)
