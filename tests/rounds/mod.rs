//! End-to-end tests: rounds.
