//! hubctl against a stand-in for GitHub on loopback, which serves real git, protects main, and holds
//! each request and reply to GitHub's OpenAPI description.
//!
//! HUBCTL_TEST_OPENAPI names that description: generated/api.github.com.json of npm's
//! @octokit/openapi. The stand-in needs Python with jsonschema, and openssl.

mod client;
mod daemon;
mod deployment;
mod placeholders;
mod review;
mod season;
mod stand_in;
mod workflows;
