# What canely.exe needs beyond its source, and the ZIP archive that `cpack` makes of it.
set(CANELY_WINDOWS_LIBRARIES "" CACHE PATH "The folder that tools/build-libraries filled")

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

install(FILES README.md CHANGELOG.md DESTINATION .)
install(DIRECTORY docs captures DESTINATION .)
include(cmake/Licences.cmake)
install_licences(. ${CANELY_WINDOWS_LIBRARIES} "mingw-w64 and GCC" mingw-w64-common
                 gcc-mingw-w64-base)
include(CPack)
