# The command for any Linux, and its archive. CANELY_STATIC_LIBRARIES is the folder that
# tools/build-libraries filled.
#
# It is linked with musl. A static glibc would still load the converters for --encoding, and those
# of user names, from the machine that it runs on.
find_path(MUSL_FOLDER rcrt1.o PATHS ${CMAKE_C_IMPLICIT_LINK_DIRECTORIES} NO_DEFAULT_PATH REQUIRED)
# musl-gcc has no -static-pie, so these are its parts. Threads get the stack that glibc gives them.
target_link_options(canely PRIVATE -static -nostartfiles
    LINKER:-pie,--no-dynamic-linker,-z,stack-size=8388608
    ${MUSL_FOLDER}/rcrt1.o ${MUSL_FOLDER}/crti.o ${MUSL_FOLDER}/crtn.o)

set(CPACK_GENERATOR TXZ)
set(CPACK_PACKAGE_FILE_NAME canely-${PROJECT_VERSION}-linux-${CMAKE_SYSTEM_PROCESSOR})
include(cmake/Licences.cmake)
install_licences(${CMAKE_INSTALL_DOCDIR} ${CANELY_STATIC_LIBRARIES} "musl and GCC" musl libgcc-s1)
