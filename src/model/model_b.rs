//! model_b
