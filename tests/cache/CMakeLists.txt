hyperpage_test(cache SOURCES cache_test.cpp fill_test.cpp USES hyperpage_fill)
