hyperpage_test(disk
  SOURCES crash_test.cpp format_test.cpp planner_test.cpp power_cut.cpp purge_test.cpp rig.cpp tier_test.cpp
  USES hyperpage_disk hyperpage_sim)
