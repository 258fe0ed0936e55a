find_package(ZLIB REQUIRED)
hyperpage_layer(sim
  SOURCES access_log_trace.cpp byte_source.cpp combined_log_trace.cpp csv_row.cpp csv_trace.cpp
    html_report.cpp line_reader.cpp memory_model.cpp model.cpp policy_choice.cpp record.cpp replay.cpp
    report.cpp published_models.cpp simulate.cpp tiered_model.cpp trace.cpp
  USES hyperpage_disk hyperpage_config hyperpage_http hyperpage_policy nlohmann_json::nlohmann_json ZLIB::ZLIB)
