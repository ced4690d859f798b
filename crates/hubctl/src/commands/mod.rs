//! One module per command.

mod abstracts;
mod adopt;
mod backtest;
mod baseline;
mod daemon;
mod demo;
mod ensemble;
mod evaluate;
mod export;
mod fix;
mod github;
mod import;
mod importance;
mod init;
mod mail;
mod reference;
mod remind;
mod round;
mod season;
mod site;
mod status;
mod target;
mod tasks;
mod team;
mod template;
mod validate;
mod wording;

use hub_core::Result;

use crate::Outcome;
use crate::context::Context;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Demo(demo::Args),
    Init(init::Args),
    Adopt(adopt::Args),
    Status(status::Args),
    Team(team::Args),
    Round(round::Args),
    Season(season::Args),
    Tasks(tasks::Args),
    Wording(wording::Args),
    Abstracts(abstracts::Args),
    Validate(validate::Args),
    Fix(fix::Args),
    Template(template::Args),
    Ensemble(ensemble::Args),
    Baseline(baseline::Args),
    Target(target::Args),
    Evaluate(evaluate::Args),
    Importance(importance::Args),
    Backtest(backtest::Args),
    Remind(remind::Args),
    Mail(mail::Args),
    Site(site::Args),
    Export(export::Args),
    Import(import::Args),
    Daemon(daemon::Args),
    Github(github::Args),
    Reference(reference::Args),
}

impl Command {
    pub(crate) fn run(self, context: &Context) -> Result<Outcome> {
        match self {
            Self::Demo(args) => demo::run(context, args),
            Self::Init(args) => init::run(context, args),
            Self::Adopt(args) => adopt::run(context, args),
            Self::Status(args) => status::run(context, args),
            Self::Team(args) => team::run(context, args),
            Self::Round(args) => round::run(context, args),
            Self::Season(args) => season::run(context, args),
            Self::Tasks(args) => tasks::run(context, args),
            Self::Wording(args) => wording::run(context, args),
            Self::Abstracts(args) => abstracts::run(context, args),
            Self::Validate(args) => validate::run(context, args),
            Self::Fix(args) => fix::run(context, args),
            Self::Template(args) => template::run(context, args),
            Self::Ensemble(args) => ensemble::run(context, args),
            Self::Baseline(args) => baseline::run(context, args),
            Self::Target(args) => target::run(context, args),
            Self::Evaluate(args) => evaluate::run(context, args),
            Self::Importance(args) => importance::run(context, &args),
            Self::Backtest(args) => backtest::run(context, &args),
            Self::Remind(args) => remind::run(context, args),
            Self::Mail(args) => mail::run(context, args),
            Self::Site(args) => site::run(context, args),
            Self::Export(args) => export::run(context, args),
            Self::Import(args) => import::run(context, args),
            Self::Daemon(args) => daemon::run(context, args),
            Self::Github(args) => github::run(context, args),
            Self::Reference(args) => reference::run(context, args),
        }
    }
}
