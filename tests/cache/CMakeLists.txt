hyperpage_test(cache SOURCES body_heap_test.cpp cache_test.cpp fill_test.cpp USES hyperpage_fill)
