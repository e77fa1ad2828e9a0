# The layer graph and the values of mesh_navigation's tutorial.
mesh_planner: { cost_limit: 0.99 }
mesh_map:
  edge_cost_factor: 5
  default_layer: final
  layers: [border, steps, roughness, fixed, fixed_margin, obstacles, obstacle_margin, final]
  border: { type: mesh_layers/BorderLayer, threshold: 0.2 }
  steps: { type: mesh_layers/HeightDiffLayer, threshold: 0.2 }
  roughness: { type: mesh_layers/RoughnessLayer, threshold: 0.8 }
  fixed: { type: mesh_layers/AvgCombinationLayer, inputs: [border, steps, roughness] }
  fixed_margin: &inflation
    type: mesh_layers/InflationLayer
    inputs: [fixed]
    inscribed_radius: 0.4
    inflation_radius: 1.5
    inscribed_value: 1
    lethal_value: .inf
    cost_scaling_factor: 2
    repulsive_field: false
  obstacles: { type: mesh_layers/ObstacleLayer, topic: points }
  obstacle_margin: { <<: *inflation, inputs: [obstacles] }
  final: { type: mesh_layers/MaxCombinationLayer, inputs: [fixed_margin, obstacle_margin] }
planners: [mesh_planner]
mesh_planner.type: cvp_mesh_planner/CVPMeshPlanner
