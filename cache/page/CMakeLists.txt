hyperpage_layer(page SOURCES body.cpp page.cpp purge_ledger.cpp USES hyperpage_base)
