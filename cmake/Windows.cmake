# What canely.exe needs beyond its source, and the ZIP archive that `cpack` makes of it.
set(CANELY_WINDOWS_LIBRARIES "" CACHE PATH "The folder that tools/build-windows-libraries filled")

enable_language(RC)
configure_file(packaging/windows/canely.rc.in canely.rc @ONLY)
add_library(canely_resources OBJECT ${PROJECT_BINARY_DIR}/canely.rc)
set_target_properties(canely_resources PROPERTIES COMPILE_OPTIONS "")
set_source_files_properties(${PROJECT_BINARY_DIR}/canely.rc PROPERTIES
                            OBJECT_DEPENDS ${PROJECT_SOURCE_DIR}/packaging/windows/canely.manifest)
target_link_libraries(canely PRIVATE canely_resources)
# The stack is as large as Linux gives it.
target_link_options(canely PRIVATE -static -Wl,--stack,8388608)

set(CPACK_GENERATOR ZIP)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_FILE_NAME canely-${PROJECT_VERSION}-windows-x64)

file(GLOB packages RELATIVE ${CANELY_WINDOWS_LIBRARIES}/sources ${CANELY_WINDOWS_LIBRARIES}/sources/*.dsc)
list(TRANSFORM packages REPLACE "(.*)_(.*)\\.dsc" "    \\1 \\2")
list(JOIN packages "\n" LIBRARY_LIST)
configure_file(packaging/windows/SOURCE.txt.in SOURCE.txt @ONLY)

install(FILES README.md CHANGELOG.md ${PROJECT_BINARY_DIR}/SOURCE.txt DESTINATION .)
install(FILES LICENSE RENAME LICENSE.txt DESTINATION .)
install(DIRECTORY docs captures ${CANELY_WINDOWS_LIBRARIES}/licences DESTINATION .)
foreach(package libjs-chart.js mingw-w64-common gcc-mingw-w64-base)
    file(REAL_PATH /usr/share/doc/${package}/copyright licence)
    install(FILES ${licence} RENAME ${package}.txt DESTINATION licences)
endforeach()
# Debian's files refer to these by name.
file(GLOB common_licences /usr/share/common-licenses/*-*)
foreach(licence ${common_licences})
    get_filename_component(name ${licence} NAME)
    install(FILES ${licence} RENAME ${name}.txt DESTINATION licences)
endforeach()
include(CPack)
