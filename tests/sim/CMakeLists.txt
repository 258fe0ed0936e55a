hyperpage_test(trace SOURCES trace_test.cpp USES hyperpage_sim)
