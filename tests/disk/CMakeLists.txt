hyperpage_test(disk
  SOURCES rig.cpp tier_test.cpp
  USES hyperpage_disk)
