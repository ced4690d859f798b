//! Ensembles and baselines of small synthetic hubs held in memory, checked by the real validator.

#![allow(clippy::unwrap_used)]

mod baseline;
mod ensemble;
mod fixture;
mod samples;
mod trained;
