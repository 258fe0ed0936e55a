hyperpage_layer(fill SOURCES draft.cpp fill.cpp fill_table.cpp hints.cpp spool.cpp USES hyperpage_cache)
