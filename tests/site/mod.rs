//! End-to-end tests: site.
