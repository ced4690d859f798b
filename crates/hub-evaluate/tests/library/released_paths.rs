//! Released paths of items that have moved to other crates. `cargo semver-checks` cannot follow a
//! re-export across crates, so this file stops compiling if one of them is lost.
#![allow(unused_imports, reason = "naming them is the test")]

use hub_evaluate::{
    Import as _, ImportReport as _, Mapping as _, Oracle as _, OracleOutput as _, Preset as _,
    Revision as _, UNFINISHED as _, import_target_data as _, latest_observation as _,
    oracle_output as _, target_data_doubts as _,
};
