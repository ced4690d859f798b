//! Creates the files of a new hub from the templates in hub-template/.
//!
//! A [`Blueprint`] holds the admin's choices, and [`Blueprint::build`] returns the validated files
//! for the caller to write. [`Workflows`] writes the GitHub Actions workflows, for an existing hub
//! too.
//!
//! ```
//! use std::sync::Arc;
//!
//! use hub_core::Hub;
//! use hub_scaffold::{Blueprint, Template};
//!
//! let first_round = "2026-01-10".parse()?;
//! let mut blueprint = Blueprint::new(Template::Simple, "Demo", "a@example.org", first_round, 4);
//! blueprint.horizons = vec![1, 2];
//!
//! // The files can be opened as a hub without being written anywhere.
//! let hub = Hub::open(Arc::new(blueprint.build()?.changes))?;
//! assert_eq!(hub.calendar().rounds().len(), 4);
//! assert_eq!(hub.tasks().values_of("horizon").len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod blueprint;
mod variables;
mod workflows;

use std::sync::Arc;

use hub_core::{Changes, Hub, Result, Source, paths};
use hub_edit::Edit;
use hub_edit::internal::{AffectedRounds, add_to, all_readmes, files_in, render_all};
use hub_edit::tasks::TaskValues;

#[doc(hidden)]
pub use self::blueprint::usual_levels;
pub use self::blueprint::{Blueprint, Template};
pub use self::workflows::{DaemonPlace, Workflows};

/// Where the hubverse publishes its schemas.
#[doc(hidden)]
pub const SCHEMAS: &str = "https://raw.githubusercontent.com/hubverse-org/schemas/main";

impl Blueprint {
    /// Checks the choices, and returns every file of the new hub for the caller to write.
    pub fn build(&self) -> Result<Edit> {
        self.build_with(Changes::default(), "v6.0.0")
    }

    /// Builds the hub as [`Blueprint::build`] does, for a given version of the hubverse's schemas,
    /// and with `given` in place of the template's files at the same paths.
    #[doc(hidden)]
    pub fn build_with(&self, given: Changes, schema_version: &str) -> Result<Edit> {
        self.check()?;
        let (locations, table) = self.locations()?;
        let mut variables = variables::of(self, &locations)?;
        variables["schemas"] = format!("{SCHEMAS}/{schema_version}").into();
        // target-data.json came with the sixth version.
        variables["has_target_config"] = schema_version.starts_with("v6").into();
        let mut config = [files_in("common"), files_in(self.template.name())].concat();
        config.retain(|(path, _)| !path.ends_with(".md"));

        let mut files = render_all(&config, &variables)?;
        files.write(paths::LOCATIONS, table);
        files.extend(given);
        let nothing: Arc<dyn Source> = Arc::new(Changes::default());
        let mut edit = Edit::of_config(&nothing, files)?;
        let totals = locations.0.iter().filter(|l| l.code.to_lowercase().ends_with("total"));
        edit.warnings.extend(totals.map(|total| {
            format!(
                "{} is taken as a location; remove it if it is only the sheet's sum",
                total.code
            )
        }));
        for (name, values) in &self.task_ids {
            let hub = Hub::open(Arc::new(edit.changes.clone()))?;
            let every_round =
                hub.calendar().rounds().iter().map(|round| round.id.clone()).collect();
            let change = TaskValues::new(name, values.clone());
            edit.then(add_to(&hub, AffectedRounds::of_rounds(&hub, every_round)?, &change)?);
        }
        edit.changes.extend(all_readmes(&Hub::open(Arc::new(edit.changes.clone()))?)?);
        Ok(edit)
    }
}
