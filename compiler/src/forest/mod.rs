//! The query as one formula of until logic, true at exactly the selected nodes.

pub mod formula;
pub mod notation;
pub mod separate;
