hyperpage_layer(http HOT
  SOURCES
    cache_status.cpp coding.cpp conditional.cpp date.cpp directives.cpp fields.cpp key.cpp name_list.cpp
    path.cpp path_shape.cpp presets.cpp range.cpp reply_rules.cpp request_rules.cpp site_rules.cpp
    structured_field.cpp tags.cpp url.cpp
  USES hyperpage_base hyperpage_config)
