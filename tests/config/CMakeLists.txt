hyperpage_test(config
  SOURCES document_test.cpp load_test.cpp refusal_test.cpp values_test.cpp
  USES hyperpage_config)

# For the tests in Python, which judge thousands of configs.
add_executable(config_verdicts verdicts.cpp)
target_link_libraries(config_verdicts PRIVATE hyperpage_config)
