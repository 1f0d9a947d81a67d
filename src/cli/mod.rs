//! From arguments to an exit code. All that is solved or drawn goes through `api`.

mod access;
mod arguments;
mod console;
mod destination;
mod display;
mod draft;
mod examples;
mod files;
mod fit;
mod over;
mod signal;
mod solve;
mod sweep;
mod trace;
mod watchdog;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, Command};
use self::console::{Console, EarlyExit};
use crate::api::trusting_the_stack;

/// Runs the `fbpc` command, and gives its exit code. The first argument is the program's name.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let mut console = Console::new(arguments.iter().any(|argument| argument == "--json"));
    let command = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments.command,
        Err(error) => return console.usage_error(&error),
    };
    let outcome = trusting_the_stack(|| match command {
        Command::Solve(arguments) => solve::solve(&arguments, &mut console),
        Command::Check(arguments) => solve::check(&arguments, &mut console),
        Command::Reduce(arguments) => solve::reduce(&arguments, &mut console),
        Command::Sweep(arguments) => sweep::run(&arguments, &mut console),
        Command::Trace(arguments) => trace::run(&arguments, &mut console),
        Command::Fit(arguments) => fit::run(&arguments, &mut console),
        Command::Examples { name } => examples::run(name.as_deref(), &console),
        Command::Completions { shell } => completions(shell, &console),
    });
    console.exit(outcome)
}

fn completions(shell: clap_complete::Shell, console: &Console) -> Result<(), EarlyExit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "fbpc", &mut script);
    console.print(&String::from_utf8_lossy(&script))
}
