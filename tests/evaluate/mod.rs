//! End-to-end tests: evaluate.
