hyperpage_layer(fill HOT SOURCES draft.cpp fill.cpp fill_table.cpp hints.cpp spool.cpp USES hyperpage_cache)
