//! End-to-end tests: ensemble.
