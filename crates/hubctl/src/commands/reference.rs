//! `hubctl reference`.

use std::path::PathBuf;

use clap::CommandFactory;
use hub_core::{Error, Result};

use crate::context::Context;
use crate::{Cli, Outcome, output};

/// Print shell completions or the command reference, or write the man pages.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl reference completions bash")]
pub(crate) struct Args {
    #[command(subcommand)]
    form: Form,
}

#[derive(clap::Subcommand)]
enum Form {
    /// Print a completion script.
    #[command(after_help = "Example:\n  source <(hubctl reference completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write a man page for each command.
    #[command(after_help = "Example:\n  hubctl reference man ~/.local/share/man/man1")]
    Man {
        /// The folder to write them in
        dir: PathBuf,
    },
    /// Print every command's help as one Markdown page.
    #[command(after_help = "Example:\n  hubctl reference markdown > docs/reference/commands.md")]
    Markdown,
}

pub(crate) fn run(_: &Context, args: Args) -> Result<Outcome> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    match args.form {
        Form::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut cli, "hubctl", &mut script);
            output::raw(&script);
        }
        Form::Man { dir } => std::fs::create_dir_all(&dir)
            .and_then(|()| clap_mangen::generate_to(cli, &dir))
            .map_err(|error| Error::io("write", &dir, &error))?,
        Form::Markdown => output::raw(markdown(cli).as_bytes()),
    }
    Ok(Outcome::Fine)
}

fn markdown(mut cli: clap::Command) -> String {
    cli.build();
    let mut page = "# Command reference\n\nThis page holds the help of every command, as `hubctl help COMMAND` prints it. The options of a\ncommand also apply to the commands under it. `hubctl reference markdown` generates the page.\n".to_owned();
    add_section(&cli, None, &mut page);
    page
}

fn add_section(command: &clap::Command, parent: Option<&clap::Command>, page: &mut String) {
    // An option that subcommands inherit stands once, with the command that declares it.
    let inherited = parent.into_iter().flat_map(clap::Command::get_arguments);
    let inherited = inherited.filter(|arg| arg.is_global_set() || arg.get_id() == "help");
    let inherited = Vec::from_iter(inherited.map(clap::Arg::get_id));
    let mut shown = command.clone().term_width(100).mut_args(|arg| {
        let is_hidden = arg.is_hide_set() || inherited.contains(&arg.get_id());
        arg.hide(is_hidden)
    });
    if let Some(long_about) = command.get_long_about() {
        shown = shown.about(long_about.clone());
    }
    let name = command.get_bin_name().unwrap_or(command.get_name());
    let help = shown.render_help().to_string();
    let help: Vec<&str> = help.trim_end().lines().map(str::trim_end).collect();
    page.push_str(&format!("\n## {name}\n\n```text\n{}\n```\n", help.join("\n")));
    for subcommand in command.get_subcommands().filter(|subcommand| !subcommand.is_hide_set()) {
        add_section(subcommand, Some(command), page);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(command: &clap::Command) {
        let name = command.get_bin_name().unwrap_or(command.get_name());
        let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        assert!(
            examples.starts_with("Example") && examples.contains(name),
            "{name} has no example"
        );
        for arg in command.get_arguments() {
            assert!(arg.get_help().is_some(), "{name} does not explain {}", arg.get_id());
        }
        command.get_subcommands().filter(|subcommand| !subcommand.is_hide_set()).for_each(check);
    }

    #[test]
    fn every_command_has_an_example_and_explains_its_flags() {
        let mut cli = Cli::command().disable_help_subcommand(true);
        cli.build();
        check(&cli);
    }

    #[test]
    fn an_inherited_option_stands_with_the_command_that_declares_it() {
        let page = markdown(Cli::command());
        let section = |name: &str| {
            page.split("\n## ").find(|own| own.starts_with(&format!("hubctl {name}\n"))).unwrap()
        };
        assert!(
            section("mail").contains("--config <") && section("abstracts").contains("--round <")
        );
        assert!(
            !section("mail log").contains("--config <") && !section("mail").contains("--hub <")
        );
    }

    #[test]
    fn the_reference_in_docs_is_current() {
        let committed = std::fs::read_to_string(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/../../docs/reference/commands.md"
        ));
        let current = markdown(Cli::command().disable_help_subcommand(true));
        assert!(
            committed.unwrap() == current,
            "run `hubctl reference markdown > docs/reference/commands.md`"
        );
    }
}
