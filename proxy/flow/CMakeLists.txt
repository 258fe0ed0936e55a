hyperpage_layer(flow HOT
  SOURCES
    access_log.cpp assessment.cpp counters.cpp delivery.cpp exchange.cpp exchange_miss.cpp fetch.cpp forwarding.cpp intake.cpp invalidation.cpp
    recoder.cpp relay.cpp shared.cpp site.cpp worker.cpp
  USES hyperpage_origin)
