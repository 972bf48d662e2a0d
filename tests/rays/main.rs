//! The ray models and the eigenfunction series.

mod closed_forms;
mod figures;
mod invariants;
#[path = "../common/reference.rs"]
mod reference;
mod refusals;
