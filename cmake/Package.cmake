# What is installed beside the programs on Linux, and what `cpack` makes of it all.
find_program(GZIP gzip REQUIRED)

# Fills in packaging/TEMPLATE, and leaves NAME.gz in the build folder.
function(compress_template template name)
    configure_file(packaging/${template} ${name} @ONLY)
    execute_process(COMMAND ${GZIP} -9nf ${PROJECT_BINARY_DIR}/${name})
endfunction()

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME command)
compress_template(canely.1.in canely.1)
install(FILES ${PROJECT_BINARY_DIR}/canely.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES packaging/completion.bash RENAME canely
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES README.md CHANGELOG.md packaging/copyright DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs captures DESTINATION ${CMAKE_INSTALL_DOCDIR})

set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
    GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
if(CANELY_STATIC_LIBRARIES)
    include(cmake/Static.cmake)
else()
    include(cmake/Debian.cmake)
endif()
if(CANELY_TESTS)
    # Such a build is slow, so only the tests pack it. A plain `cpack` does not find this file.
    set(CPACK_OUTPUT_CONFIG_FILE ${PROJECT_BINARY_DIR}/CPackForTests.cmake)
    file(REMOVE ${PROJECT_BINARY_DIR}/CPackConfig.cmake)
else()
    # tools/run leaves the plugins unbuilt.
    set(CPACK_INSTALL_COMMANDS "\"${CMAKE_COMMAND}\" --build \"${PROJECT_BINARY_DIR}\"")
endif()
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
