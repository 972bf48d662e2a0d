//! The papers' results.
