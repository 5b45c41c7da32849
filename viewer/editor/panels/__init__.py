"""Everything round the scene, in Dear ImGui."""
