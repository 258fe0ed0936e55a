hyperpage_test(http SOURCES parsers_test.cpp routing_test.cpp rules_test.cpp USES hyperpage_wire)
