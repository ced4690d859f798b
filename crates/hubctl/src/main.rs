//! The command line. Each command loads the hub, calls a library, and reports.

mod commands;
mod context;
mod edit;
mod output;
mod overview;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::context::Context;

/// The system's allocator hands each large table back to the kernel, and faulting the next one in
/// takes a third of the time on big hubs.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Runs a hubverse forecast hub: set it up, check submissions, remind teams, close rounds, build
/// ensembles and score models.
///
/// Exit status 0 means fine, 1 that what was checked is wrong, and 2 that hubctl could not do the
/// job.
#[derive(Parser)]
#[command(name = "hubctl", version, after_help = "Example:\n  hubctl demo")]
struct Cli {
    #[command(flatten)]
    context: Context,
    #[command(subcommand)]
    command: Command,
}

/// How a command ended, once it has said all that it has to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Fine,
    /// What was checked is wrong.
    Wrong,
    /// Part of the job could not be done.
    Failed,
}

fn main() -> ExitCode {
    let Cli { context, command } = Cli::parse();
    match command.run(&context).and_then(|outcome| output::finish().map(|()| outcome)) {
        Ok(Outcome::Fine) => ExitCode::SUCCESS,
        Ok(Outcome::Wrong) => ExitCode::from(1),
        Ok(Outcome::Failed) => ExitCode::from(2),
        Err(error) => {
            output::error(&context, &error);
            ExitCode::from(2)
        }
    }
}
