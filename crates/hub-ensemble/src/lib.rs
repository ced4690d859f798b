//! Ensembles and the baseline.
