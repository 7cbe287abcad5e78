# Two Debian packages, since the plugins fit one series of Wireshark and the command needs none.
set(CANELY_MAINTAINER "The canely developers" CACHE STRING "The name of the packages' maintainer")
set(CANELY_MAINTAINER_ADDRESS "" CACHE STRING "The e-mail address of the packages' maintainer")

set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
set(CPACK_DEBIAN_PACKAGE_RELEASE 1)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SOURCE canely)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_PACKAGE_CONTACT ${CANELY_MAINTAINER})
if(CANELY_MAINTAINER_ADDRESS)
    string(APPEND CPACK_PACKAGE_CONTACT " <${CANELY_MAINTAINER_ADDRESS}>")
endif()
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "fault finder for CAN buses")

set(CPACK_DEBIAN_COMMAND_PACKAGE_NAME canely)
set(CPACK_DEBIAN_COMMAND_PACKAGE_RECOMMENDS canely-wireshark)
set(CPACK_DEBIAN_COMMAND_PACKAGE_SUGGESTS "can-utils, parallel")
set(CPACK_DEBIAN_COMMAND_DESCRIPTION
    "The command reads a capture of a CAN bus, tells who failed and when, and\n\
names the likely cause. It shows error counters, bursts, response times\n\
beside their bounds, and the nodes that joined, left or failed.")

set(CPACK_DEBIAN_PLUGIN_PACKAGE_NAME canely-wireshark)
set(CPACK_DEBIAN_PLUGIN_PACKAGE_RECOMMENDS "wireshark | tshark")
set(CPACK_DEBIAN_PLUGIN_PACKAGE_SUGGESTS canely)
# The package canely 0.1.0, without a revision, has the plugins too.
set(CPACK_DEBIAN_PLUGIN_PACKAGE_BREAKS "canely (<< 0.1.0-1)")
set(CPACK_DEBIAN_PLUGIN_PACKAGE_REPLACES ${CPACK_DEBIAN_PLUGIN_PACKAGE_BREAKS})
set(CPACK_DEBIAN_PLUGIN_DESCRIPTION
    "These plugins bring the analysis of canely into Wireshark ${WIRESHARK_SERIES}, and let it\n\
open the logs of CAN tools. A profile turns the packet list into a CAN trace.")

# Only the packages get these files.
string(TIMESTAMP PACKAGE_DATE "%a, %d %b %Y %H:%M:%S +0000" UTC)
compress_template(changelog.in changelog.Debian)
install(FILES ${PROJECT_BINARY_DIR}/changelog.Debian.gz DESTINATION ${CMAKE_INSTALL_DOCDIR}
        COMPONENT command EXCLUDE_FROM_ALL)
if(CANELY_PLUGIN)
    install(FILES ${PROJECT_BINARY_DIR}/changelog.Debian.gz packaging/copyright
            DESTINATION ${CMAKE_INSTALL_DOCDIR}-wireshark COMPONENT plugin EXCLUDE_FROM_ALL)
endif()
