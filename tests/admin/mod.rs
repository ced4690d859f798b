//! End-to-end tests: admin.
