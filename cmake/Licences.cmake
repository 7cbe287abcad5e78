# A program that has its libraries linked in must carry their licences and offer their source.

# `libraries` is the folder that tools/build-libraries filled, and `runtime` names the C runtime in
# words. The other arguments are the Debian packages that have the runtime's licences.
function(install_licences destination libraries runtime)
    file(GLOB sources RELATIVE ${libraries}/sources ${libraries}/sources/*.dsc)
    list(TRANSFORM sources REPLACE "(.*)_(.*)\\.dsc" "    \\1 \\2")
    list(JOIN sources "\n" library_list)
    configure_file(packaging/SOURCE.txt.in SOURCE.txt @ONLY)
    install(FILES ${PROJECT_BINARY_DIR}/SOURCE.txt DESTINATION ${destination})
    install(FILES LICENSE RENAME LICENSE.txt DESTINATION ${destination})

    install(DIRECTORY ${libraries}/licences DESTINATION ${destination})
    foreach(package libjs-chart.js ${ARGN})
        get_filename_component(licence /usr/share/doc/${package}/copyright REALPATH)
        install(FILES ${licence} RENAME ${package}.txt DESTINATION ${destination}/licences)
    endforeach()
    # Debian's files refer to these by name.
    file(GLOB common_licences /usr/share/common-licenses/*-*)
    foreach(licence ${common_licences})
        get_filename_component(name ${licence} NAME)
        install(FILES ${licence} RENAME ${name}.txt DESTINATION ${destination}/licences)
    endforeach()
endfunction()
