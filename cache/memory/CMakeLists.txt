hyperpage_layer(memory SOURCES hit_log.cpp memory_tier.cpp page_index.cpp USES hyperpage_page hyperpage_policy)
