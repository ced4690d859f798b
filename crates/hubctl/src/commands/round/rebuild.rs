use hub_core::{Error, Result};

use crate::Outcome;
use crate::context::Context;

/// Not available yet.
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: &Context, _: Args) -> Result<Outcome> {
    Err(Error::new("this command is not available yet"))
}
