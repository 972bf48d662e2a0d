//! A trace through an engine.
