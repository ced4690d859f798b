//! Released paths of items that have moved to other crates. `cargo semver-checks` cannot follow a
//! re-export across crates, so this file stops compiling if one of them is lost.
#![allow(unused_imports, reason = "naming them is the test")]

use hub_admin::abstracts::{Progress as _, lacking as _, progress as _, skeleton as _};
use hub_admin::adopt::{
    Adoption as _, Corrections as _, Difference as _, Finding as _, Replay as _,
    ReplayedRound as _, adopt as _, adopt_with_history as _,
};
use hub_admin::export::{Exported as _, LeftOut as _, export as _};
use hub_admin::rounds::{
    NewRound as _, Season as _, add as _, admit as _, exclude as _, extend as _,
    runway_warning as _, skip as _, start_season as _,
};
use hub_admin::scaffold::{
    Blueprint as _, DaemonPlace as _, Deadline as _, Template as _, Workflows as _,
};
use hub_admin::smh::{Converted as _, Departure as _, REPORT_PATH as _, Report as _, import as _};
use hub_admin::teams::{
    Answers as _, Field as _, Form as _, Imported as _, Outdated as _, Person as _,
    RoundRecord as _, add as _, check_is_free as _, import as _, metadata_problems as _,
    outdated as _, registered as _, retire as _, set as _, submission_record as _,
};
use hub_admin::{Edit as _, calendar_ics as _, check_is_vacant as _, runway_warning as _};
