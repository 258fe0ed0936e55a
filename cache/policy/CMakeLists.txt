hyperpage_layer(policy
  SOURCES baselines.cpp cost_classes.cpp frequency_sketch.cpp hyperbolic.cpp moving_cost.cpp
    ordered_ranking.cpp policy.cpp ranked_policy.cpp
  USES hyperpage_base)
