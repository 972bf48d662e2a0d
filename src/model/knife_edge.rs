//! knife_edge
