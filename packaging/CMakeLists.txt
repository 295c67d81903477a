# What 'cmake --install' installs, and the Debian package that 'cpack' makes of it.
include(GNUInstallDirs)

set(manual ${CMAKE_CURRENT_BINARY_DIR}/prefetchlab.1)
add_custom_command(OUTPUT ${manual}.gz DEPENDS prefetchlab write-manual VERBATIM
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/write-manual $<TARGET_FILE:prefetchlab> ${manual}
  COMMAND gzip -9nf ${manual})
add_custom_target(manual ALL DEPENDS ${manual}.gz)

install(TARGETS prefetchlab)
install(FILES ${manual}.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME prefetchlab)
install(DIRECTORY ../advice/scenarios ../testbed/experiments ../testbed/external ../testbed/grafana
  ../testbed/prometheus DESTINATION ${CMAKE_INSTALL_DATADIR}/prefetchlab USE_SOURCE_PERMISSIONS)
install(FILES ../changes/deploy/agent-nginx.conf ../changes/deploy/agent-squid.conf
  DESTINATION ${CMAKE_INSTALL_DATADIR}/prefetchlab)
install(DIRECTORY ../docs TYPE DOC)
install(FILES ../README.md ../NOTICE TYPE DOC)
install(FILES ../LICENSE TYPE DOC RENAME copyright)
foreach(package libabsl-dev libboost${Boost_VERSION_MAJOR}.${Boost_VERSION_MINOR}-dev libcereal-dev libcli11-dev libjs-chart.js libtomlplusplus-dev
    nlohmann-json3-dev)
  file(REAL_PATH /usr/share/doc/${package}/copyright notice)
  install(FILES ${notice} DESTINATION ${CMAKE_INSTALL_DOCDIR}/notices RENAME ${package} OPTIONAL)
endforeach()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The prefetchlab authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "measure from an access log what would make pages faster")
set(CPACK_PACKAGE_DESCRIPTION "Replays the log through a real proxy and an emulated WAN, or simulates that.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "iproute2, squid, util-linux (>= 2.35)")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "apache2-bin, chromium, nginx-light, prometheus, trafficserver, varnish")
include(CPack)
