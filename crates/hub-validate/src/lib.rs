//! The hubverse checks.
