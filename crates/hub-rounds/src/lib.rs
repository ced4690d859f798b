//! Planning, closing and verifying rounds.

pub mod plan;
